package sgp4

import kernel "github.com/apsis/apsis/internal/sgp4kernel"

// WithEngine returns the same batch on other instructions.
func (b *Batch) WithEngine(engine kernel.Engine) *Batch {
	other := *b
	other.engine = engine
	return &other
}

// IsDeep reports whether SDP4 applies.
func (p *Propagator) IsDeep() bool { return p.deep != nil }

// BareFault reports whether the published equations fail at that time.
func (p *Propagator) BareFault(minutes float64) bool {
	return p.evaluate(new(kernel.Orbit), minutes) != none
}
