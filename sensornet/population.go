package sensornet

import (
	"cmp"
	"errors"
	"io"
	"math"
	"strings"

	"github.com/apsis/apsis"
	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/internal/table"
	"github.com/apsis/apsis/internal/text"
	"github.com/apsis/apsis/tle"
)

// Population is what a file says of some objects. For a [Scenario], pass the sets through
// sgp4.Objects.
type Population struct {
	Sets       []tle.Set
	Properties map[int]Properties
	// Represents is, for a statistical population, how many objects each one stands for.
	// The simulation counts each as one.
	Represents map[int]float64
	// Skipped has an error for each record that was left out.
	Skipped []error
}

const (
	maxFileBytes = 1 << 30
	maxRecords   = 5_000_000
	maxSurplus   = 10_000 // of bad records over good ones
)

// tally notes a record, whose error may be nil, and returns an error past the limits.
func (p *Population) tally(good *int, err error) error {
	if err == nil {
		*good++
	} else {
		p.Skipped = append(p.Skipped, err)
	}
	switch {
	case len(p.Skipped) > *good+maxSurplus:
		return fault.Limit("too many bad records, such as: %v", p.Skipped[0])
	case len(p.Skipped)+*good > maxRecords:
		return fault.Limit("more than %d records", maxRecords)
	}
	return nil
}

// finish fails if the input did, or if it had no good record.
func (p *Population) finish(good int, err error) (*Population, error) {
	switch {
	case err != nil:
		return nil, err
	case good == 0 && len(p.Skipped) > 0:
		return nil, p.Skipped[0]
	case good == 0:
		return nil, &apsis.ParseError{Err: errors.New("the file has no objects")}
	}
	return p, nil
}

// readPopulationFile names the file in the errors of its records too.
func readPopulationFile(path string, read func(io.Reader) (*Population, error)) (*Population, error) {
	p, err := text.ReadFile(path, read)
	if err != nil {
		return nil, err
	}
	for i, skipped := range p.Skipped {
		p.Skipped[i] = text.InFile(path, skipped)
	}
	return p, nil
}

// The columns that all tables of objects start with.
const (
	numberColumn = iota
	crossSectionColumn
	magnitudeColumn
	sigmaColumns
	ownColumns = sigmaColumns + 6
)

func newObjectTable(r io.Reader, numbered bool, own ...table.Column) (*table.Reader, error) {
	lines, err := text.NewReader(r, maxFileBytes)
	if err != nil {
		return nil, err
	}
	columns := []table.Column{
		{Names: []string{"norad", "norad_cat_id", "norad_id", "number", "id", "scn"}, Optional: !numbered},
		table.Optional("rcs_m2", "rcs", "cross_section_m2"), table.Optional("magnitude", "standard_magnitude", "std_mag"),
	}
	for _, name := range strings.Fields("q_m s_m w_m vq_m_s vs_m_s vw_m_s") {
		columns = append(columns, table.Optional("sigma_"+name))
	}
	return table.NewReader(lines, append(columns, own...)...)
}

func readProperties(rows *table.Reader) (p Properties, err error) {
	var values [ownColumns]float64
	sigmas := 0
	for column := crossSectionColumn; column < ownColumns; column++ {
		values[column], err = rows.Float(column)
		switch {
		case errors.Is(err, text.ErrEmpty):
			continue
		case err != nil:
			return p, err
		case column == magnitudeColumn: // zero would stand for the default
			values[column] = cmp.Or(values[column], math.SmallestNonzeroFloat32)
		case column >= sigmaColumns:
			sigmas++
		}
	}
	p.CrossSection, p.Magnitude = values[crossSectionColumn], values[magnitudeColumn]
	if s := values[sigmaColumns:]; sigmas > 0 {
		p.Covariance = DiagonalCovariance(QSW{s[0], s[1], s[2]}, QSW{s[3], s[4], s[5]})
	}
	if err := p.Validate(); err != nil {
		return p, &apsis.ParseError{Line: rows.Line(), Err: err}
	}
	return p, nil
}

// ReadPropertiesFile is [ReadProperties] on a file.
func ReadPropertiesFile(path string) (*Population, error) {
	return readPopulationFile(path, ReadProperties)
}

// ReadProperties reads a table with the column norad and any of rcs_m2, magnitude and, for
// a first covariance, all of sigma_q_m, sigma_s_m, sigma_w_m, sigma_vq_m_s, sigma_vs_m_s and
// sigma_vw_m_s. An empty cell takes the default. The result has no sets.
func ReadProperties(r io.Reader) (*Population, error) {
	rows, err := newObjectTable(r, true)
	if err != nil {
		return nil, err
	}
	if !rows.Has(crossSectionColumn) && !rows.Has(magnitudeColumn) && !rows.Has(sigmaColumns) {
		return nil, &apsis.ParseError{Line: rows.Line(), Err: errors.New("no column rcs_m2, magnitude or sigma_q_m")}
	}
	p, good := &Population{Properties: map[int]Properties{}}, 0
	for err == nil && rows.Next() {
		number, numberErr := rows.Int(numberColumn)
		properties, rowErr := readProperties(rows)
		if _, again := p.Properties[number]; again && numberErr == nil {
			numberErr = rows.Error(numberColumn, errors.New("given twice"))
		}
		if rowErr = cmp.Or(rows.Aligned(), numberErr, rowErr); rowErr == nil {
			p.Properties[number] = properties
		}
		err = p.tally(&good, rowErr)
	}
	return p.finish(good, cmp.Or(err, rows.Err()))
}
