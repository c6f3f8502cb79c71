package apsis_test

import (
	"encoding/json"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// These tests hold the module to the rules of docs/architecture.md.

const module = "github.com/apsis/apsis/"

func goCommand(t *testing.T, args ...string) string {
	var stderr strings.Builder
	command := exec.CommandContext(t.Context(), "go", args...)
	command.Stderr = &stderr
	out, err := command.Output()
	require.NoError(t, err, stderr.String())
	return string(out)
}

type listed struct {
	ImportPath, Dir string
	GoFiles, Deps   []string
}

// libraries returns the packages that users can import, by their path in the module.
func libraries(t *testing.T) map[string]listed {
	found := map[string]listed{}
	for list := json.NewDecoder(strings.NewReader(goCommand(t, "list", "-json=ImportPath,Dir,GoFiles,Deps", "./..."))); list.More(); {
		var p listed
		require.NoError(t, list.Decode(&p))
		if name, ok := strings.CutPrefix(p.ImportPath, module); ok && !regexp.MustCompile(`^(examples|bench)|internal`).MatchString(name) {
			found[name] = p
		}
	}
	require.Contains(t, found, "rfi")
	return found
}

func TestImportsPointDown(t *testing.T) {
	const applications = 4
	layers := map[string]int{"frames": 0, "stats": 0, "tle": 1, "orbit": 2, "attitude": 3, "rfi": 4, "coverage": 4, "sensornet": 4, "navfilter": 4}
	top := func(name string) string { return strings.Split(name, "/")[0] }
	all := libraries(t)
	for name, p := range all {
		require.Contains(t, layers, top(name))
		for _, dependency := range p.Deps {
			used := strings.TrimPrefix(dependency, module)
			if _, ok := all[used]; ok {
				assert.True(t, top(used) == top(name) || layers[top(used)] < min(layers[top(name)], applications), "%s imports %s", name, used)
				assert.NotEqual(t, "report", path.Base(used), "%s imports %s", name, used)
			}
		}
	}
}

func TestHeavyDependenciesStayInTheirPackages(t *testing.T) {
	for name, p := range libraries(t) {
		for heavy, allowed := range map[string]bool{
			`^gonum.org/v1/plot`:                          path.Base(name) == "report",
			`^(database/sql|modernc.org/)`:                name == "sensornet/store",
			`^(net|net/http|github.com/jlaffaye/ftp)$`:    name == "tle/remote" || name == "sensornet/store" || path.Base(name) == "report",
			`yaml|progressbar|chromedp|testify|^testing$`: false,
		} {
			if i := slices.IndexFunc(p.Deps, regexp.MustCompile(heavy).MatchString); i >= 0 && !allowed {
				t.Errorf("%s links %s", name, p.Deps[i])
			}
		}
	}
}

func TestEveryPackageHasADocAndAnExample(t *testing.T) {
	for name, p := range libraries(t) {
		assert.Contains(t, p.GoFiles, "doc.go", name)
		tests, err := filepath.Glob(filepath.Join(p.Dir, "*_test.go"))
		require.NoError(t, err)
		assert.True(t, slices.ContainsFunc(tests, func(file string) bool {
			content, _ := os.ReadFile(file)
			return strings.Contains(string(content), "// Output:")
		}), "%s has no example with checked output", name)
	}
}

func TestNoInternalTypeIsExported(t *testing.T) {
	for _, p := range libraries(t) {
		for _, name := range p.GoFiles {
			files := token.NewFileSet()
			file, err := parser.ParseFile(files, filepath.Join(p.Dir, name), nil, 0)
			require.NoError(t, err)
			internal := map[string]bool{}
			for _, spec := range file.Imports {
				imported := strings.Trim(spec.Path.Value, `"`)
				local := path.Base(imported)
				if spec.Name != nil {
					local = spec.Name.Name
				}
				internal[local] = strings.Contains(imported, "/internal/")
			}
			ast.FileExports(file)
			ast.Inspect(file, func(node ast.Node) bool {
				switch node := node.(type) {
				case *ast.FuncDecl:
					node.Body = nil
					return node.Recv == nil || ast.IsExported(strings.TrimLeft(types.ExprString(node.Recv.List[0].Type), "*"))
				case *ast.ValueSpec:
					node.Values = nil
				case *ast.SelectorExpr:
					assert.False(t, internal[types.ExprString(node.X)], "%v: %s", files.Position(node.Pos()), types.ExprString(node))
				}
				return true
			})
		}
	}
}

func documents(t *testing.T) map[string]string {
	names, err := filepath.Glob("docs/*.md")
	require.NoError(t, err)
	contents := map[string]string{}
	for _, name := range append(names, "README.md") {
		content, err := os.ReadFile(name)
		require.NoError(t, err)
		contents[name] = strings.ReplaceAll(string(content), "\r\n", "\n")
	}
	return contents
}

func TestTheCodeInTheDocsCompiles(t *testing.T) {
	root, err := os.Getwd()
	require.NoError(t, err)
	scratch, overlay, packages := t.TempDir(), map[string]string{}, []string{}
	for name, content := range documents(t) {
		for i, block := range regexp.MustCompile("(?s)```go\n(.*?)```").FindAllStringSubmatch(content, -1) {
			folder := fmt.Sprint("snippet_", strings.TrimSuffix(filepath.Base(name), ".md"), "_", i+1)
			file := filepath.Join(scratch, folder+".go")
			require.NoError(t, os.WriteFile(file, []byte(block[1]), 0o600))
			assert.NotContains(t, block[1], "/internal/", name)
			overlay[filepath.Join(root, folder, "main.go")], packages = file, append(packages, "./"+folder)
		}
	}
	require.Greater(t, len(packages), 5)
	encoded, err := json.Marshal(map[string]any{"Replace": overlay})
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(filepath.Join(scratch, "overlay.json"), encoded, 0o600))
	goCommand(t, append([]string{"build", "-overlay", filepath.Join(scratch, "overlay.json")}, packages...)...)
}

func TestTheDocsNameOnlyFilesAndTestsThatExist(t *testing.T) {
	var tests strings.Builder
	require.NoError(t, filepath.WalkDir(".", func(name string, _ os.DirEntry, err error) error {
		if strings.HasSuffix(name, "_test.go") {
			content, _ := os.ReadFile(name)
			tests.Write(content)
		}
		return err
	}))
	for name, content := range documents(t) {
		for _, link := range regexp.MustCompile(`\]\(([^):# ]+)[)#]`).FindAllStringSubmatch(content, -1) {
			_, err := os.Stat(filepath.Join(filepath.Dir(name), link[1]))
			assert.NoError(t, err, name)
		}
		for _, test := range regexp.MustCompile(`\b(Test|Benchmark)[A-Z]\w+`).FindAllString(content, -1) {
			assert.True(t, strings.Contains(tests.String(), "func "+test+"("), "%s names %s", name, test)
		}
	}
}
