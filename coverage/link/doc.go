// Package link works out how strong a satellite's signal arrives, and how late.
//
// [Link.Budget] leads from the transmitter's power to the bit error rate. [Air],
// [Rain] and [Ionosphere] give the losses and delays on the way.
//
// # Conventions
//
// Losses are positive decibels. Delays are the metres that they add to a measured
// range; divide by frames.SpeedOfLight for seconds. Elevations are geometric, as
// frames.Site.Look gives them, and the satellite is above the atmosphere.
//
// # Limits
//
// Each model states where it holds, and outside that gives apsis.ErrInvalid. Clouds,
// scintillation, multipath and error-correcting codes are left out.
package link
