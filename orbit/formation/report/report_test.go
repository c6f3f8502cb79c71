package report_test

import (
	"context"
	"fmt"
	"log"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/apsis/apsis"
	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/browsertest"
	"github.com/apsis/apsis/orbit/formation"
	"github.com/apsis/apsis/orbit/formation/report"
	"github.com/apsis/apsis/tle"
)

func study(span time.Duration) *formation.Result {
	leader := tle.Set{Name: "<script>alert(1)</script>", Epoch: frames.Date(2026, 3, 20, 0, 0, 0, frames.UTC), MeanMotionRevDay: 15.2, Inclination: 1.7, BStar: 3e-4}
	follower := leader
	follower.Name, follower.MeanAnomaly, follower.BStar = "B", -0.001, 5e-4
	result, err := formation.Study(context.Background(), formation.Satellite{Set: leader}, formation.Satellite{Set: follower}, leader.Epoch.For(span),
		formation.StudyOptions{FitArc: 3 * time.Hour, Step: 10 * time.Minute})
	if err != nil {
		log.Fatal(err)
	}
	return result
}

func TestPageShowsTheStudy(t *testing.T) {
	result := study(24 * time.Hour)
	made, err := report.New(result, report.Options{Notices: []string{"a notice"}})
	require.NoError(t, err)
	assert.NotContains(t, string(made.HTML), "<script>alert")
	assert.Contains(t, string(made.HTML), "a notice")
	tab := browsertest.Open(t, made.HTML)
	shown, err := strconv.ParseFloat(tab.Text(`document.querySelector("#delta-v tbody tr").cells[2].textContent`), 64)
	require.NoError(t, err)
	assert.InEpsilon(t, 1000*result.SGP4.Budget.DeltaV, shown, 0.005)
}

func TestPartialAndEmptyStudies(t *testing.T) {
	result := study(time.Hour) // too short for a budget
	result.Ladder, result.Fitted = result.Ladder[:1], nil
	made, err := report.New(result, report.Options{})
	require.NoError(t, err)
	assert.Contains(t, string(made.HTML), "longer than an orbit")
	for _, empty := range []*formation.Result{nil, {}} {
		_, err = report.New(empty, report.Options{})
		assert.ErrorIs(t, err, apsis.ErrInvalid)
	}
}

func ExampleNew() {
	made, err := report.New(study(6*time.Hour), report.Options{Title: "Two satellites"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(len(made.Figures), "figures; the last is", made.Figures[len(made.Figures)-1].Title)
	// Output: 17 figures; the last is Delta-V by propagator
}
