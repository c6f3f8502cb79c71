package sensornet_test

import (
	"bytes"
	"compress/gzip"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis"
	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/orbit/sgp4"
	"github.com/apsis/apsis/sensornet"
	"github.com/apsis/apsis/sensornet/internal/synthetic"
)

const (
	statesFile = `norad,name,time,frame,x_km,y_km,z_km,vx_km_s,vy_km_s,vz_km_s,rcs_m2
7,LOW,2026-01-05T00:00:00Z,,7000.5,0,0,0,1.2,7.4,2.5
8,FIXED,2026-01-05T00:00:00Z,ITRF,42164,0,100,0,0,0.1,
9,ESCAPING,2026-01-05T00:00:00Z,,7000,0,0,0,0,14,
7,LOW,2026-01-05T00:01:00Z,,6985,72,443,-0.5,1.2,7.4,2.5
`
	masterFile = `# Invented objects
 ID  factor  mass  diameter  m/A  a  e  i  RAAN  AoP  M
 11  1.0     850.  2.0       270.6  7178.137  0.001  98.6  -10.0  20.0  30.0
 12  35.5    0.1D+00  0.1    12.7   26560.0   0.7    63.4  100.0  270.0 0.0
 13  1.0     850.  2.0       270.6  7178.137  1.5    98.6  10.0   20.0  30.0
`
	propertiesFile = "NORAD_CAT_ID;RCS;Magnitude;sigma_q_m;sigma_s_m;sigma_w_m;sigma_vq_m_s;sigma_vs_m_s;sigma_vw_m_s\n" +
		"1;0,25;;;;;;;\n2;;0;10;20;30;1;2;3\n3;1;5;10;;;;;\n1;4;;;;;;;\n"
)

func TestStatesAreFittedToElementSets(t *testing.T) {
	p := must(sensornet.ReadStates(strings.NewReader(statesFile), sensornet.StatesOptions{}))
	require.Len(t, p.Sets, 2)
	require.Len(t, p.Skipped, 1)
	require.ErrorContains(t, p.Skipped[0], "line 4")
	assert.Equal(t, []any{7, "LOW", 2.5}, []any{p.Sets[0].Number, p.Sets[0].Name, p.Properties[7].CrossSection})
	for i, want := range []frames.State{
		{Frame: frames.GCRF, Position: r3.Vec{X: 7000.5e3}, Velocity: r3.Vec{Y: 1200, Z: 7400}},
		{Frame: frames.ITRF, Position: r3.Vec{X: 42164e3, Z: 100e3}, Velocity: r3.Vec{Z: 100}},
	} {
		got := must(must(sgp4.New(p.Sets[i])).StateAt(synthetic.Epoch())).In(want.Frame, frames.EOP{})
		assert.Less(t, r3.Norm(r3.Sub(got.Position, want.Position)), 1.0)
		assert.Less(t, r3.Norm(r3.Sub(got.Velocity, want.Velocity)), 1e-3)
	}
	_, err := sensornet.ReadStates(strings.NewReader("time,x,y,z,vx,vy,vz\n"), sensornet.StatesOptions{})
	require.ErrorContains(t, err, "unit")
}

// Fitting these rows before refusing them would take minutes.
func TestBombOfValidStatesIsRefused(t *testing.T) {
	zipped := func(content string) []byte {
		var b bytes.Buffer
		w := gzip.NewWriter(&b)
		must(w.Write([]byte(content)))
		require.NoError(t, w.Close())
		return b.Bytes()
	}
	rows := zipped(strings.Repeat("2026-01-05T00:00:00Z,7000,0,0,0,1.2,7.4\n", 25_000))
	bomb := append(zipped("time,x_km,y_km,z_km,vx_km_s,vy_km_s,vz_km_s\n"), bytes.Repeat(rows, 100)...)
	_, err := sensornet.ReadStates(bytes.NewReader(bomb), sensornet.StatesOptions{})
	require.ErrorIs(t, err, apsis.ErrLimit)
}

func TestMasterRows(t *testing.T) {
	p := must(sensornet.ReadMaster(strings.NewReader(masterFile), synthetic.Epoch()))
	require.Len(t, p.Sets, 2)
	require.ErrorContains(t, p.Skipped[0], "line 5")
	s := p.Sets[0]
	assert.InDeltaSlice(t, []float64{14.2753, 0.001, 98.6, 350, 20, 30, 6.381, 3.1416, 6.6905, 35.5},
		[]float64{s.MeanMotionRevDay, s.Eccentricity, s.Inclination.Degrees(), s.Node.Degrees(), s.ArgPerigee.Degrees(), s.MeanAnomaly.Degrees(),
			1e4 * s.BStar, p.Properties[11].CrossSection, p.Properties[11].Magnitude, p.Represents[12]}, 2e-3)
	_, err := sensornet.ReadMaster(strings.NewReader(masterFile), frames.Time{})
	require.ErrorIs(t, err, apsis.ErrInvalid)
	_, err = sensornet.ReadMaster(strings.NewReader(strings.Repeat("1 2\n", 20_000)), synthetic.Epoch())
	require.ErrorIs(t, err, apsis.ErrLimit)
}

func TestPropertiesFallBackOnDefaults(t *testing.T) {
	p := must(sensornet.ReadProperties(strings.NewReader(propertiesFile)))
	require.Len(t, p.Skipped, 2)
	require.ErrorContains(t, p.Skipped[0], "all six")
	require.ErrorContains(t, p.Skipped[1], "twice")
	s := sensornet.Scenario{Properties: p.Properties, Defaults: sensornet.Properties{CrossSection: 3}}
	assert.Equal(t, sensornet.Properties{CrossSection: 0.25, Magnitude: 8}, s.PropertiesOf(1))
	second := s.PropertiesOf(2)
	assert.InDeltaSlice(t, []float64{3, 0, 20, 9}, []float64{second.CrossSection, second.Magnitude, second.Covariance.Sigma().S, second.Covariance[5][5]}, 1e-30)
}

func fuzzReader(f *testing.F, sample string, read func(content string) (*sensornet.Population, error)) {
	f.Add(sample)
	f.Fuzz(func(t *testing.T, content string) {
		p, err := read(content)
		if err != nil {
			return
		}
		require.NotEmpty(t, p.Properties)
		for _, properties := range p.Properties {
			require.NoError(t, properties.Validate())
		}
		for _, set := range p.Sets {
			require.NoError(t, set.Validate())
		}
	})
}

func FuzzReadStates(f *testing.F) {
	fuzzReader(f, statesFile, func(s string) (*sensornet.Population, error) {
		return sensornet.ReadStates(strings.NewReader(s), sensornet.StatesOptions{})
	})
}

func FuzzReadMaster(f *testing.F) {
	fuzzReader(f, masterFile, func(s string) (*sensornet.Population, error) {
		return sensornet.ReadMaster(strings.NewReader(s), synthetic.Epoch())
	})
}

func FuzzReadProperties(f *testing.F) {
	fuzzReader(f, propertiesFile, func(s string) (*sensornet.Population, error) { return sensornet.ReadProperties(strings.NewReader(s)) })
}
