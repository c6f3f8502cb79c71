package fits_test

import (
	"bytes"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/apsis/apsis"
	"github.com/apsis/apsis/internal/fits"
	"github.com/apsis/apsis/internal/fits/fitstest"
)

type row struct {
	Flags [2]byte
	B     uint8
	I     int16
	J     int32
	K     int64
	E     [3]float32
	D     float64
}

func sample(cards ...string) []byte {
	var columns []fitstest.Column
	for _, c := range [][2]string{{"FLAGS", "11X"}, {"B", "B"}, {"I", "1I"}, {"J", "J"}, {"K", "K"}, {"E", "3E"}, {"D", "D"}} {
		columns = append(columns, fitstest.Column{Name: c[0], Form: c[1]})
	}
	rows := []row{{B: 200, I: -3, J: -70000, K: 1 << 40, E: [3]float32{1, 2, -0.5}, D: math.Pi}, {J: 99}}
	return slices.Concat(
		fitstest.Primary("OBSERVER='O''Neil / b' / comment", "MJDREF=5.191D4 / days"),
		fitstest.Table("GTI", columns, rows),
		fitstest.Table("EVENTS", columns, rows, append([]string{"TSCAL3=0.5", "TZERO3=10", "TNULL4=99"}, cards...)...))
}

func TestEveryNumericFormat(t *testing.T) {
	table, err := fits.Open(bytes.NewReader(sample()), "events")
	require.NoError(t, err)
	assert.Equal(t, "O'Neil / b", table.Header["OBSERVER"])
	mjd, err := table.Header.Float("MJDREF", 0)
	require.NoError(t, err)
	assert.Equal(t, 51910.0, mjd)

	value := func(name string, count int) float64 {
		column, err := table.Column(name, count)
		require.NoError(t, err)
		return table.Float(column, count-1)
	}
	require.True(t, table.Next())
	assert.Equal(t, []float64{200, 8.5, -70000, 1 << 40, -0.5, math.Pi},
		[]float64{value("b", 1), value("I", 1), value("J", 1), value("K", 1), value("E", 3), value("D", 1)})
	require.True(t, table.Next())
	assert.True(t, math.IsNaN(value("J", 1)))
	assert.False(t, table.Next())
	require.NoError(t, table.Err())

	_, err = table.Column("TIME", 1)
	require.ErrorIs(t, err, apsis.ErrNotFound)
	_, err = table.Column("FLAGS", 11)
	require.ErrorContains(t, err, "11X")
}

func TestDamagedFiles(t *testing.T) {
	for want, file := range map[string][]byte{
		"not a FITS file":     []byte("time,x\n"),
		"not found":           sample("EXTNAME='OTHER'"),
		"cut short":           sample()[:7000],
		"limit exceeded":      sample("NAXIS2=9000000000000"),
		"not a count":         sample("NAXIS2=-1"),
		"but columns of":      sample("TFORM7='E'"),
		"not a column format": sample("TFORM7='99999999999999999999D'"),
	} {
		_, err := fits.Open(bytes.NewReader(file), "EVENTS")
		assert.ErrorContains(t, err, want)
	}
	table, err := fits.Open(bytes.NewReader(sample("NAXIS2=1000000")), "EVENTS")
	require.NoError(t, err)
	rows := 0
	for table.Next() {
		rows++
	}
	assert.Less(t, rows, 100)
	assert.ErrorContains(t, table.Err(), "cut short")
}

func FuzzOpen(f *testing.F) {
	f.Add(sample())
	f.Fuzz(func(t *testing.T, file []byte) {
		table, err := fits.Open(bytes.NewReader(file), "EVENTS")
		if err != nil {
			return
		}
		column, _ := table.Column("E", 3)
		for table.Next() {
			table.Float(column, 2)
			require.LessOrEqual(t, table.Row(), table.Rows)
		}
	})
}
