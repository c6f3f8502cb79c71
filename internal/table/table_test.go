package table

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/apsis/apsis"
	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/text"
)

type record struct {
	name  string
	id    int
	x     float64
	start string
}

func readAll(content string) (records []record, _ error) {
	lines, err := text.NewReader(strings.NewReader(content), 0)
	if err != nil {
		return nil, err
	}
	rows, err := NewReader(lines, Required("name"), Required("id", "norad"), Required("x_m"), Required("start"), Optional("note"))
	if err != nil {
		return nil, err
	}
	for rows.Next() {
		if err := rows.Aligned(); err != nil {
			return nil, err
		}
		r := record{name: rows.Text(0)}
		if r.id, err = rows.Int(1); err != nil {
			return nil, err
		}
		if r.x, err = rows.Float(2); err != nil {
			return nil, err
		}
		start, err := rows.Time(3, frames.UTC)
		if err != nil {
			return nil, err
		}
		r.start = start.String()
		records = append(records, r)
	}
	return records, rows.Err()
}

func TestTablesAsPeopleSaveThem(t *testing.T) {
	want := []record{{`=A, "B"`, 36036, 1234.5, "2026-07-25T04:03:26.000Z"}}
	for _, content := range []string{
		"name,id,x_m,start\n\"'=A, \"\"B\"\"\",36036,1234.5,2026-07-25T04:03:26Z\n",
		"sep=;\nMy passes;;;\n\nSTART;X (m);Norad;Name\n;;;\n25.07.2026 04:03:26;1.234,5;36.036;=A, \"B\"\n",
		"name\tid\tx_m\tstart\n=A, \"B\"\t036036\t1 234,5\t2026-206T04:03:26\n# a remark\nname\tid\tx_m\tstart\n",
		"name, id, x_m, start, note,\n \"=A, \"\"B\"\"\" , 36036.0, \"1,234.5\", 7/25/2026 4:03:26 AM,\"two\nlines\",\n",
	} {
		got, err := readAll(content)
		require.NoError(t, err, content)
		assert.Equal(t, want, got, content)
	}
}

func TestFaultsNameTheirCause(t *testing.T) {
	const header = "name,id,x_m,start\n"
	for content, cause := range map[string]string{
		"name,id,start\n":                              "column x_m",
		"name,id,x_m,start,X_M\n":                      "twice",
		header + "a,1,2,2026-07-25 04:03\n":            "line 2: start: time \"2026-07-25 04:03\": has no seconds",
		header + "a,1,2,2026-07-25T04:03+02:00\n":      "has no seconds",
		header + "a,1,\"1,234\",2026-07-25 04:03:00\n": "ambiguous",
		header + "a,1,2,5,2026-07-25 04:03:00\n":       "5 cells under 4 headings",
		header + "a,1,NaN,2026-07-25 04:03:00\n":       "x_m: \"NaN\" is not a finite number",
		header + "a,1.5,2,2026-07-25 04:03:00\n":       "not a whole number",
		header + "\"a,1,2,2026-07-25 04:03:00\n":       "not closed",
	} {
		_, err := readAll(content)
		assert.ErrorContains(t, err, cause, content)
	}
}

func TestFormulasStayText(t *testing.T) {
	var b strings.Builder
	w := NewWriter(&b, "a", "b", "c")
	w.Row("=1+1", "-1.5", "@x,y")
	require.NoError(t, w.Flush())
	assert.Equal(t, "a,b,c\n'=1+1,-1.5,\"'@x,y\"\n", b.String())
	for _, cell := range []string{"=1", "'=1", "''+a", "'quoted", "-", "-2", "'-2", ""} {
		assert.Equal(t, cell, Unguard(Guard(cell)))
	}
	assert.Equal(t, "0.00", Fixed(-0.001, 2))
}

func TestQuotedCellsOverSeveralLines(t *testing.T) {
	lines, err := text.NewReader(strings.NewReader("a,b,c\n1,\"x \"\"\n\n\"\" y\n z\",\"\n\"\"w\"\n2,3,4\n"), 0)
	require.NoError(t, err)
	rows, err := NewReader(lines, Required("a"))
	require.NoError(t, err)
	for _, want := range [][]string{{"1", "x \"\n\n\" y\n z", `"w`}, {"2", "3", "4"}} {
		require.True(t, rows.Next())
		assert.Equal(t, want, rows.Cells())
	}
}

func TestTooManyColumnsAreRefused(t *testing.T) {
	_, err := readAll("name,id,x_m,start" + strings.Repeat(",", MaxColumns))
	assert.ErrorIs(t, err, apsis.ErrLimit)
}
