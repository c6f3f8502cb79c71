package cli

import (
	"reflect"
	"strings"

	"go.yaml.in/yaml/v3"
)

// BuiltInSection decodes one key of a scenario that is built into the program, as
// Section does for the file of -config.
func BuiltInSection(scenario, key string, target any) error {
	document, err := readYAML(strings.NewReader(scenario))
	if err != nil || len(document.Content) == 0 {
		return err
	}
	d := decoder{budget: 200_000}
	return d.pairs(document.Content[0], "", func(found string, node *yaml.Node) (bool, error) {
		if found != key {
			return true, nil
		}
		return true, d.decode(node, key, reflect.ValueOf(target).Elem())
	})
}
