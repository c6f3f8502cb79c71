package main

import (
	"encoding/json"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/apsis/apsis/internal/cli/clitest"
	"github.com/apsis/apsis/internal/realdata"
)

func summaryOf(t *testing.T, args ...string) (s summary, stderr string) {
	outcome := clitest.Run(t, run, append(args, "-format", "json")...)
	require.Zero(t, outcome.Status, outcome.Stderr)
	require.NoError(t, json.Unmarshal([]byte(outcome.Stdout), &s))
	return s, outcome.Stderr
}

func TestBuiltInExperiment(t *testing.T) {
	dir := t.TempDir()
	s, stderr := summaryOf(t, "-out", dir)
	assert.Contains(t, stderr, "synthetic")
	assert.Greater(t, s.Sigma, 20.0)
	require.Len(t, s.Compared, 3)
	raw, filtered := s.Compared[1], s.Compared[2]
	assert.InDelta(t, 43, raw.ShiftNS, 4, "15 m of light time, less what interpolation averages out")
	assert.Less(t, filtered.ShiftNS, raw.ShiftNS/4)
	assert.InEpsilon(t, s.H, raw.H, 1e-3)
	assert.FileExists(t, filepath.Join(dir, "report.html"))
	assert.FileExists(t, filepath.Join(dir, "phases.csv"))

	rows := clitest.Rows(t, run, "-to", "2026-01-05T03:00:00Z", "-from", "2026-01-05T00:00:00Z", "-min-energy", "1000")
	assert.InDelta(t, 3000/11.0, len(rows), 50)
}

func TestRealPhotons(t *testing.T) {
	s, _ := summaryOf(t, "-events", realdata.Path(t, "pulsar/J0218_nicer_2070030405_cleanfilt_cut_bary.evt"), "-par", realdata.Path(t, "pulsar/PSR_J0218+4232.par"))
	assert.Equal(t, 3361, s.Photons)
	assert.InEpsilon(t, 48.9, s.H, 0.02)

	args := []string{"-events", realdata.Path(t, "pulsar/J0030+0451_w323_ft1weights.fits.gz"), "-par", realdata.Path(t, "pulsar/PSRJ0030+0451_psrcat.par"),
		"-ephemeris", realdata.Path(t, "ephemeris/de405_2008_2030.bsp.gz"), "-weights", "PSRJ0030+0451"}
	assert.Contains(t, clitest.Run(t, run, args...).Stderr, "orbit is needed")
	assert.Len(t, clitest.Rows(t, run, append(args, "-spacecraft", realdata.Path(t, "pulsar/lat_spacecraft_weekly_w323_p202_v001.fits.gz"))...), 27)
}

func TestBadUsageAndBadData(t *testing.T) {
	par := clitest.File(t, "a.par", syntheticModel+"H3 1e-7\n")
	assert.Equal(t, 2, clitest.Run(t, run, "-par", par).Status)
	outcome := clitest.Run(t, run, "-par", par, "-events", par)
	assert.Equal(t, 1, outcome.Status)
	assert.Contains(t, outcome.Stderr, "H3")
}
