package apsis

import (
	"io"
	"os"
	"path/filepath"

	"github.com/apsis/apsis/internal/atomicfile"
)

// Report is what each of the report packages makes.
type Report struct {
	// HTML is one page, with its figures inside, that loads nothing.
	HTML    []byte
	Figures []Figure
}

// Figure is a chart that can be written on its own.
type Figure struct {
	Name               string // fit for a file name, without an extension
	Title              string
	WriteSVG, WritePNG func(io.Writer) error
}

// Save writes report.html into dir, and each figure into dir/figures as SVG and
// PNG. It makes the folders, and replaces each file atomically.
func (r *Report) Save(dir string) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	err := atomicfile.Write(filepath.Join(dir, "report.html"), func(w io.Writer) error {
		_, err := w.Write(r.HTML)
		return err
	})
	for i := 0; err == nil && i < len(r.Figures); i++ {
		err = r.Figures[i].Save(filepath.Join(dir, "figures"))
	}
	return err
}

// Save writes the figure into dir as Name.svg and Name.png.
func (f Figure) Save(dir string) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	stem := filepath.Join(dir, filepath.Base(f.Name))
	if err := atomicfile.Write(stem+".svg", f.WriteSVG); err != nil {
		return err
	}
	return atomicfile.Write(stem+".png", f.WritePNG)
}
