package pulsar

import (
	"errors"
	"math"
	"slices"
	"sort"
)

// spin is a pulsar's rotation against its own time.
type spin struct {
	epoch       epoch
	frequency   wide
	derivatives []float64
	glitches    []glitch
	waves       waves
	offsets     []offset
}

// glitch is a sudden spin-up, of which a part decays.
type glitch struct {
	epoch           epoch
	steps           []float64 // in phase, frequency and its two derivatives
	decaying, decay float64   // Hz, s
}

// waves are harmonics that absorb timing noise.
type waves struct {
	epoch      epoch
	rate       float64      // of the first, rad/s
	amplitudes [][2]float64 // of sine and cosine, s
}

// offset is a corner of a broken line that absorbs timing noise.
type offset struct {
	epoch   epoch
	seconds float64
}

func readSpin(f *parFile) spin {
	f.require("F0", "PEPOCH")
	s := spin{epoch: f.epoch("PEPOCH", epoch{}), frequency: f.wide("F0", 1e-6, 1e4), derivatives: f.series("F", 1)}
	for _, n := range f.suffixes("GLEP_") {
		g := glitch{
			epoch:    f.epoch("GLEP_"+n, epoch{}),
			steps:    []float64{f.number("GLPH_" + n), f.number("GLF0_" + n), f.number("GLF1_" + n), f.number("GLF2_" + n)},
			decaying: f.number("GLF0D_" + n), decay: f.number("GLTD_"+n) * day,
		}
		if g.decaying != 0 && g.decay <= 0 {
			f.failf("GLTD_"+n, "must be positive, as GLF0D_%s is set", n)
		}
		s.glitches = append(s.glitches, g)
	}

	s.waves = waves{epoch: f.epoch("WAVEEPOCH", s.epoch), rate: f.number("WAVE_OM") / day}
	for _, key := range f.numbered("WAVE", 1) {
		var sine, cosine float64
		if key != "" {
			sine, cosine = f.pair(key)
		}
		s.waves.amplitudes = append(s.waves.amplitudes, [2]float64{sine, cosine})
	}
	if len(s.waves.amplitudes) > 0 && s.waves.rate == 0 {
		f.failf("WAVE_OM", "is missing or zero")
	}

	for _, n := range f.suffixes("IFUNC") {
		_, seconds := f.pair("IFUNC" + n)
		s.offsets = append(s.offsets, offset{f.epoch("IFUNC"+n, epoch{}), seconds})
	}
	slices.SortStableFunc(s.offsets, func(a, b offset) int { return int(a.epoch.since(b.epoch)) })
	if kind := f.number("SIFUNC"); len(s.offsets) > 0 && kind != 2 {
		f.failf("SIFUNC", "interpolation other than 2 (linear): %w", errors.ErrUnsupported)
	}
	return s
}

// turns is the phase, to within whole turns.
func (s *spin) turns(t epoch) float64 {
	turns := fraction(s.frequency.turns(s.epoch, t)) + fraction(taylor(s.derivatives, 2, t.since(s.epoch)))
	for _, g := range s.glitches {
		if dt := t.since(g.epoch); dt >= 0 {
			turns += taylor(g.steps, 0, dt)
			if g.decaying != 0 {
				turns -= g.decaying * g.decay * math.Expm1(-dt/g.decay)
			}
		}
	}
	return turns + s.frequency.high*(s.waves.at(t)+s.offsetAt(t))
}

func (w *waves) at(t epoch) (seconds float64) {
	for k, a := range w.amplitudes {
		sin, cos := math.Sincos(float64(k+1) * w.rate * t.since(w.epoch))
		seconds += a[0]*sin + a[1]*cos
	}
	return seconds
}

// offsetAt stays level beyond the first and last corner.
func (s *spin) offsetAt(t epoch) float64 {
	if len(s.offsets) == 0 {
		return 0
	}
	i := sort.Search(len(s.offsets), func(i int) bool { return s.offsets[i].epoch.since(t) > 0 })
	before, after := s.offsets[max(i-1, 0)], s.offsets[min(i, len(s.offsets)-1)]
	if before.epoch == after.epoch {
		return before.seconds
	}
	return before.seconds + (after.seconds-before.seconds)*t.since(before.epoch)/after.epoch.since(before.epoch)
}
