// Package pulsar gives photons their phases in a pulsar's rotation. It is the
// most demanding use of a satellite's position: 300 m is a microsecond.
//
// Read a timing model with [ReadModel], photons with [ReadEvents] and, if they are
// timed at the spacecraft, its orbit with [ReadSpacecraft]; any orbit.Propagator
// will do as well. [Fold] refers each arrival to the solar system's barycentre,
// takes off the delay of a binary orbit, and counts the turns.
//
// # The model
//
// Phases are in turns, from 0 up to 1. These parameters are applied:
//
//   - spin: F0, F1 and on, PEPOCH; glitches (GLEP, GLPH, GLF0, GLF1, GLF2, GLF0D,
//     GLTD); timing noise (WAVE_OM, WAVEEPOCH, WAVEn; IFUNCn with SIFUNC 2)
//   - place: RAJ, DECJ, PMRA, PMDEC or ELONG, ELAT, PMELONG, PMELAT, ECL; POSEPOCH,
//     PX; PLANET_SHAPIRO; UNITS, as TDB or TCB
//   - both binary models: PB, PBDOT, XPBDOT or FB0 and on; A1, A1DOT, M2, SINI
//   - ELL1: TASC, EPS1, EPS2, EPS1DOT, EPS2DOT
//   - DD: T0, ECC, EDOT, OM, OMDOT, GAMMA, DR, DTH, A0, B0
//   - phase zero: TZRMJD, TZRSITE, TZRFRQ and, for that arrival alone, DM, DM1 and
//     on, DMEPOCH, DMX, FDn and NE_SW
//
// What describes a fit or its noise is passed over. Anything else is an
// [errors.ErrUnsupported].
//
// # Accuracy
//
// Phases of Fermi's photons agree with TEMPO2's within a microsecond. Rounding
// costs under 2 ns in fifty years. An observatory's clock corrections and its
// troposphere are left out, which moves all phases alike by about a microsecond.
// Use the planetary ephemeris that the model was fitted with: an SPK file does not
// say which it is, so that is not checked.
//
// # Limits
//
// A FITS file may have 16 GiB once decompressed, and 50 million photons, which
// take 72 bytes each with their phases.
package pulsar
