package report_test

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis"
	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/browsertest"
	"github.com/apsis/apsis/navfilter"
	"github.com/apsis/apsis/navfilter/pulsar"
	"github.com/apsis/apsis/navfilter/report"
)

var start = frames.Date(2017, 1, 3, 0, 0, 0, frames.UTC)

func names(r *apsis.Report) (all []string) {
	for _, figure := range r.Figures {
		all = append(all, figure.Name)
	}
	return all
}

func ExampleNew() {
	truth, receiver, _ := navfilter.Fermi(start)
	log := report.Log{Truth: truth}
	filter, _ := navfilter.New(navfilter.Options{})
	for fix, err := range navfilter.Simulate(truth, start.For(time.Minute), receiver) {
		if err != nil {
			fmt.Println(err)
			return
		}
		innovation, _ := filter.Update(fix)
		log.AddFix(fix, innovation, filter.Estimate())
		log.AddEstimate(filter.Estimate())
	}
	page, _ := report.New(&log, report.Options{})
	fmt.Println(names(page))
	// Output: [error-x error-y error-z distance innovation-x innovation-y innovation-z corrections]
}

func TestFilterReportShowsKnownErrors(t *testing.T) {
	truth, _, err := navfilter.Fermi(start)
	require.NoError(t, err)
	log := report.Log{Truth: truth}
	for fix, err := range navfilter.Simulate(truth, start.For(5000*time.Second), navfilter.Receiver{Bias: r3.Vec{Z: 12}}) {
		require.NoError(t, err)
		estimate := navfilter.Estimate{State: fix.State}
		estimate.Position.Z -= 8
		for i := range 3 {
			estimate.Covariance[i][i] = 1
		}
		log.AddFix(fix, navfilter.Innovation{Sigma: 1, Distance2: 12, Freedom: 3}, estimate)
		log.AddEstimate(estimate)
	}
	var audit navfilter.Audit
	audit.Add(navfilter.Fault{Kind: navfilter.Restamped, Line: 3, Time: start, NewTime: start.Add(time.Second)})
	page, err := report.New(&log, report.Options{Title: "<b>", Audit: &audit, Study: []navfilter.Sampling{{Interval: time.Second, Raw: 25.91}}})
	require.NoError(t, err)
	for _, want := range []string{"12.00 m rms", "4.00 m rms", "66.7%", "16.00 on average", "2.00 times", "restamped", "25.91", "&lt;b&gt;"} {
		assert.Contains(t, string(page.HTML), want)
	}
	assert.Less(t, len(page.HTML), 1<<20)
	assert.Contains(t, browsertest.Open(t, page.HTML).Text("document.body.innerText"), "Sampling interval")
}

func TestReportsOfTooLittle(t *testing.T) {
	var log report.Log
	_, err := report.New(&log, report.Options{})
	require.ErrorIs(t, err, apsis.ErrInvalid)
	state := frames.State{Time: start, Position: r3.Vec{X: 7e6}}
	log.AddFix(navfilter.Fix{State: state}, navfilter.Innovation{Verdict: navfilter.Started}, navfilter.Estimate{State: state})
	log.AddEstimate(navfilter.Estimate{State: state})
	page, err := report.New(&log, report.Options{})
	require.NoError(t, err)
	assert.Equal(t, []string{"distance"}, names(page))
	_, err = report.NewPulsar(nil, report.PulsarOptions{})
	require.ErrorIs(t, err, apsis.ErrInvalid)
}

func TestPulsarReport(t *testing.T) {
	model, err := pulsar.ReadModel(strings.NewReader("PSRJ <i>\nRAJ 0\nDECJ 0\nF0 250\nPEPOCH 57000"))
	require.NoError(t, err)
	sharp, shifted := &pulsar.Folding{Model: model}, &pulsar.Folding{Model: model}
	for i := range 100 {
		at := start.AddSeconds(float64(i))
		sharp.Pulses = append(sharp.Pulses, pulsar.Pulse{Time: at, Phase: 0.9999, Weight: 1})
		shifted.Pulses = append(shifted.Pulses, pulsar.Pulse{Time: at, Phase: math.Mod(0.9999+0.0002, 1), Weight: 1})
	}
	page, err := report.NewPulsar(sharp, report.PulsarOptions{Compared: []report.Variant{{Name: "shifted", Folding: shifted}}})
	require.NoError(t, err)
	assert.Equal(t, []string{"profile", "phases", "significance", "profiles"}, names(page))
	for _, want := range []string{"4.000000 ms", "3924.0, from 20 harmonics", "800.0", "&lt;i&gt;"} {
		assert.Contains(t, string(page.HTML), want)
	}
	assert.Contains(t, browsertest.Open(t, page.HTML).Text("document.body.innerText"), "Comparison")
}
