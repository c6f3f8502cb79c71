// Package sgp4 propagates element sets with SGP4 and, for periods of 225
// minutes or more, SDP4.
//
// It follows Vallado, Crawford, Hujsak and Kelso, "Revisiting Spacetrack Report
// #3" (AIAA 2006-6753), with WGS-72 and their improved mode, and agrees with
// their verification set to well under 1 mm. That is fidelity to the theory; the
// theory is good to about 1 km at the epoch and loses 1 to 3 km a day in low
// orbit. States are in TEME. Time from the epoch is counted in UTC days, as the
// elements are fitted, so an object steps back by a second's travel after a leap
// second.
//
// # Speed
//
// [Propagator.StatesAt] computes one object at many times, and a [Batch] many
// objects. Both use AVX-512 or AVX2 where the processor has it, allocate nothing,
// and agree with [Propagator.StateAt] within 1 mm and on every error. The build
// tag purego turns the assembly off.
//
// # Decay
//
// The published equations bring a decayed object back out of the ground some
// time later. Here the first instant at which it is below the surface, or at
// which drag takes its elements out of range, ends it: every later time gives
// orbit.ErrDecayed. Likewise backwards from the epoch, with [ErrBreakdown].
//
// The one exception is a deep-space set whose B* is zero. Nothing in it decays,
// and the verification set asks for states of such an object (20413) long after
// its perigee has sunk below the surface; it fails only while it is underground.
package sgp4
