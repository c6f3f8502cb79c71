package rfi

import "github.com/apsis/apsis/frames"

// Station is where the downlink is received.
type Station struct {
	Name string
	Site frames.Site
	// DishDiameter, in metres, is needed only for the carrier-to-interference ratio.
	DishDiameter float64
}

// Svalbard returns SMOS's antenna at the Svalbard Satellite Station.
func Svalbard() Station {
	return Station{Name: "Svalbard", Site: frames.Site{Lat: 78.2316 * frames.Degree, Lon: 15.4116 * frames.Degree, Height: 458.1092}}
}

// ESAC returns SMOS's 3.5 m dish at the European Space Astronomy Centre, near Madrid.
func ESAC() Station {
	return Station{Name: "ESAC", Site: frames.Site{Lat: 40.4426 * frames.Degree, Lon: -3.9516 * frames.Degree, Height: 655.851}, DishDiameter: 3.5}
}
