// Package ephemeris has orbits that come as tables: states of your own, SP3 and
// CCSDS OEM files, and JPL's planetary files.
//
// A [Table] is an orbit.Propagator. It answers in the frame of its states, and
// only between them: before, after or in a gap, the error is apsis.ErrNotCovered.
//
// # Accuracy
//
// With velocities it uses Hermite's polynomial through six states, and without,
// Lagrange's through ten. A smooth low orbit at 60 s is then within 1 mm. Both
// are worse at the ends of a run of states, and in a run with fewer. A manoeuvre
// must fall between runs, as between the segments of an OEM.
//
// # Limits
//
// A table, or all those of a file, may have 5 million states. An SP3 or OEM
// file may hold 1 GiB once decompressed, with 100,000 segments; an SPK file 512
// MiB, which is kept in memory, with 10,000.
package ephemeris
