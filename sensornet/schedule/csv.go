package schedule

import (
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/internal/table"
)

// WriteCSV writes the schedule in order of time, with where each station points at the
// start and at the end of each pass. The sensors and passes are those of its problem.
func (s Schedule) WriteCSV(w io.Writer, sensors []Sensor, passes []Pass) error {
	if w == nil {
		return fault.Invalid("nil writer")
	}
	for _, i := range s.Passes {
		if i < 0 || i >= len(passes) {
			return fault.Invalid("pass %d is not among the %d passes", i, len(passes))
		}
		if err := passes[i].validate(len(sensors)); err != nil {
			return fmt.Errorf("pass %d: %w", i, err)
		}
	}
	order := slices.Clone(s.Passes)
	slices.SortStableFunc(order, func(a, b int) int { return passes[a].Span.Start.Compare(passes[b].Span.Start) })
	header := []string{"sensor", "mode", "norad", "part", "start", "end"}
	for _, end := range []string{"start", "end", "tx_start", "tx_end"} {
		header = append(header, end+"_azimuth_deg", end+"_elevation_deg")
	}
	out, row := table.NewWriter(w, header...), make([]string, 0, len(header))
	for _, i := range order {
		p, mode := &passes[i], "tracking"
		if sensors[p.Sensor].Survey {
			mode = "survey"
		}
		row = append(row[:0], sensors[p.Sensor].Name, mode, strconv.Itoa(p.Object), strconv.Itoa(p.Part), p.Span.Start.String(), p.Span.End.String())
		if row = p.Receiver.cells(row); p.Transmitter == (Sweep{}) {
			row = append(row, "", "", "", "")
		} else {
			row = p.Transmitter.cells(row)
		}
		out.Row(row...)
	}
	return out.Flush()
}

func (s Sweep) cells(row []string) []string {
	for _, d := range [...]Direction{s.From, s.To} {
		row = append(row, table.Fixed(d.Azimuth.Degrees(), 4), table.Fixed(d.Elevation.Degrees(), 4))
	}
	return row
}
