// Package ccsds has what the readers of CCSDS messages share.
package ccsds

import (
	"strings"

	"github.com/apsis/apsis/frames"
)

// Frame returns the frame for a name in upper case, and whether it knows the name.
// EME2000 gives GCRF, from which it is 0.02 arcseconds apart: see IsEME2000.
func Frame(name string) (frames.Frame, bool) {
	switch {
	case IsEME2000(name) || name == "GCRF" || strings.HasPrefix(name, "ICRF"):
		return frames.GCRF, true
	case name == "TEME":
		return frames.TEME, true
	case strings.HasPrefix(name, "ITRF"):
		return frames.ITRF, true
	}
	return 0, false
}

// IsEME2000 reports whether a name stands for the mean equator and equinox of J2000.
func IsEME2000(name string) bool { return name == "EME2000" || name == "J2000" }
