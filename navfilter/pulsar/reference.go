package pulsar

import (
	"errors"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/text"
	"github.com/apsis/apsis/internal/vec"
)

// reference is the arrival, usually of a radio pulse, that has phase zero.
type reference struct {
	clock        epoch // UTC, or at the barycentre the model's own time
	atBarycentre bool
	site         r3.Vec  // ITRF
	frequencyMHz float64 // 0 for infinite
	dispersion   float64 // pc/cm³
	solarWind    float64 // electrons/cm³ at 1 au
	profileDelay float64 // s
}

// observatories are radio telescopes under the names that TEMPO and TEMPO2 give
// them, with their ITRF positions as PINT lists them.
var observatories = []struct {
	names    string
	position r3.Vec
}{
	{"0 coe geo geocenter", r3.Vec{}},
	{"1 gb gbt", r3.Vec{X: 882589.289, Y: -4924872.368, Z: 3943729.418}},
	{"3 ao arecibo", r3.Vec{X: 2390487.08, Y: -5564731.357, Z: 1994720.633}},
	{"6 vl vla jvla", r3.Vec{X: -1601192, Y: -5041981.4, Z: 3554871.4}},
	{"7 pk pks parkes", r3.Vec{X: -4554231.5, Y: 2816759.1, Z: -3454036.3}},
	{"8 jb jodrell jbdfb jbroach jbafb", r3.Vec{X: 3822625.769, Y: -154105.255, Z: 5086486.256}},
	{"f w nc ncy nancay ncyobs nuppi", r3.Vec{X: 4324165.81, Y: 165927.11, Z: 4670132.83}},
	{"g ef eff effelsberg", r3.Vec{X: 4033947.146, Y: 486990.898, Z: 4900431.067}},
	{"i ws wsrt", r3.Vec{X: 3828445.659, Y: 445223.6, Z: 5064921.568}},
	{"k fa fast", r3.Vec{X: -1668557, Y: 5506838, Z: 2744934}},
	{"m mk meerkat", r3.Vec{X: 5109360.133, Y: 2006852.586, Z: -3238948.127}},
	{"r gm gmrt", r3.Vec{X: 1656342.3, Y: 5797947.77, Z: 2073243.16}},
	{"y ch chime", r3.Vec{X: -2059166.313, Y: -3621302.972, Z: 4814304.113}},
}

// readReference takes the radio parameters too: they do not delay a photon of
// high energy, and act on its phase through the reference alone.
func readReference(f *parFile, spinEpoch epoch) *reference {
	r := &reference{clock: f.epoch("TZRMJD", spinEpoch), frequencyMHz: f.within("TZRFRQ", 0, math.MaxFloat64), solarWind: f.number("NE_SW")}
	years := r.clock.since(f.epoch("DMEPOCH", spinEpoch)) / year
	r.dispersion = f.number("DM") + taylor(f.series("DM", 1), 1, years)
	for _, n := range f.suffixes("DMX_") {
		step, from, to := f.number("DMX_"+n), f.epoch("DMXR1_"+n, epoch{}), f.epoch("DMXR2_"+n, epoch{})
		if r.clock.since(from) >= 0 && r.clock.since(to) <= 0 {
			r.dispersion += step
		}
	}
	for k, term := range f.series("FD", 1) {
		if r.frequencyMHz > 0 {
			r.profileDelay += term * math.Pow(math.Log(r.frequencyMHz/1000), float64(k+1))
		}
	}
	site, clock := strings.ToLower(f.word("TZRSITE", "")), strings.ToUpper(f.word("CLK", ""))
	if !f.has("TZRMJD") {
		return nil
	}
	f.require("TZRSITE")
	if r.atBarycentre = slices.Contains([]string{"@", "bat", "ssb", "bary"}, site); r.atBarycentre {
		return r
	}
	if strings.Contains(clock, "BIPM") {
		f.failf("CLK", "%s: %w: without this line, phase zero moves by some 27 microseconds", text.Quote(clock), errors.ErrUnsupported)
	}
	for _, observatory := range observatories {
		if slices.Contains(strings.Fields(observatory.names), site) {
			r.site = observatory.position
			return r
		}
	}
	f.failf("TZRSITE", "observatory %s: %w", text.Quote(site), errors.ErrUnsupported)
	return nil
}

// radioDelay is how much later than at infinite frequency the pulse arrives, for
// a frequency as seen from the barycentre and a dispersion beyond the model's.
func (r *reference) radioDelay(doppler, extraDispersion float64) float64 {
	if r.frequencyMHz == 0 {
		return 0
	}
	frequency := r.frequencyMHz * doppler
	return (r.dispersion+extraDispersion)/(2.41e-4*frequency*frequency) + r.profileDelay
}

// windDispersion integrates a density that falls with the square of the distance
// from the Sun, along the line of sight.
func (r *reference) windDispersion(fromSun, toPulsar r3.Vec) float64 {
	const parsec = frames.AstronomicalUnit / float64(frames.Arcsecond)
	angle := max(vec.Angle(fromSun, toPulsar), 1e-9)
	return r.solarWind * frames.AstronomicalUnit * frames.AstronomicalUnit / parsec * angle / (vec.Norm(fromSun) * math.Sin(angle))
}
