package main

import (
	"cmp"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis/coverage/link"
	"github.com/apsis/apsis/coverage/report"
	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/cli"
)

// signal is the section "link": the first satellite's, to a receiver in standard air.
type signal struct {
	Line         cli.Line `yaml:"-"`
	FrequencyMHz float64  `yaml:"frequency_mhz"`
	Power        float64  `yaml:"power_dbw"`
	TransmitGain float64  `yaml:"transmit_gain_dbi"`
	Dish         float64  `yaml:"dish_m"` // instead of the gain
	Efficiency   float64  `yaml:"dish_efficiency"`
	LineLoss     float64  `yaml:"line_loss_db"`
	OtherLoss    float64  `yaml:"other_loss_db"`
	ReceiveGain  float64  `yaml:"receive_gain_dbi"`
	Noise        float64  `yaml:"noise_temperature_k"`
	BandwidthMHz float64  `yaml:"bandwidth_mhz"`
	BitRate      float64  `yaml:"bit_rate"`
	Modulation   string   `yaml:"modulation"`

	Receiver     place   `yaml:"receiver"`
	RainRate     float64 `yaml:"rain_mm_h"`
	RainHeight   float64 `yaml:"rain_height_m"`
	RainExceeded float64 `yaml:"rain_exceeded_percent"`
	TECUnits     float64 `yaml:"vertical_tec_units"`
	PeakDensity  float64 `yaml:"peak_electron_density"`
	Field        float64 `yaml:"field_microtesla"`

	app *cli.App
}

func declareLink(app *cli.App) *signal {
	s := &signal{app: app, Efficiency: 0.55, Noise: 290, Modulation: "BPSK", RainHeight: 3000, RainExceeded: 0.01}
	app.Section("link", s)
	return s
}

// rows returns the link at the mask and at round elevations above it.
func (s *signal) rows(space *constellation, mask frames.Angle) (rows []report.Link, _ error) {
	if !s.app.Given("link") {
		return nil, nil
	}
	state, err := space.objects[0].Propagator.StateAt(space.span.Start)
	if err != nil {
		return nil, err
	}
	lowest := max(mask, 0)
	for i, elevation := range []frames.Angle{lowest, degrees(10), degrees(20), degrees(30), degrees(45), degrees(60), degrees(90)} {
		if i == 0 || elevation > lowest {
			row, err := s.at(elevation, r3.Norm(state.Position))
			if err != nil {
				return nil, s.app.ConfigError(s.Line, "link", err)
			}
			rows = append(rows, row)
		}
	}
	return rows, nil
}

func (s *signal) at(elevation frames.Angle, orbitRadius float64) (report.Link, error) {
	site, hz := s.Receiver.site(), 1e6*s.FrequencyMHz
	distance, err := link.SlantRange(site, orbitRadius, elevation)
	if err != nil {
		return report.Link{}, err
	}
	row, air := report.Link{Elevation: elevation, Distance: distance}, link.StandardAir(site.Height)
	l := link.Link{
		FrequencyHz: hz, PowerDBW: s.Power, TransmitGainDBi: s.TransmitGain, LineLossDB: s.LineLoss, OtherLossDB: s.OtherLoss,
		ReceiveGainDBi: s.ReceiveGain, NoiseTemperature: s.Noise, BandwidthHz: 1e6 * s.BandwidthMHz, BitRate: s.BitRate,
	}
	var errs [7]error
	l.Modulation, errs[0] = link.ParseModulation(s.Modulation)
	if s.Dish != 0 {
		l.TransmitGainDBi, errs[1] = link.DishGainDBi(s.Dish, s.Efficiency, hz)
	}
	if hz >= 1e9 { // the model starts here; below, gases take under 0.04 dB at the zenith
		l.GasLossDB, errs[2] = air.GasLossDB(hz, elevation)
	}
	if s.RainRate != 0 {
		rain := link.Rain{RateMMPerHour: s.RainRate, Height: s.RainHeight, ExceededPercent: s.RainExceeded, Tilt: degrees(45)}
		l.RainLossDB, errs[3] = rain.LossDB(site, hz, elevation)
	}
	row.Budget, errs[4] = l.Budget(row.Distance)
	row.Air, errs[5] = air.Delay(elevation)
	row.Ionosphere, errs[6] = link.Ionosphere{VerticalTEC: 1e16 * s.TECUnits, PeakDensity: s.PeakDensity, Field: 1e-6 * s.Field}.Delay(hz, elevation)
	return row, cmp.Or(errs[:]...)
}
