package rfi

import (
	"errors"
	"time"

	"github.com/apsis/apsis/attitude"
	"github.com/apsis/apsis/frames"
	"github.com/apsis/apsis/internal/fault"
	"github.com/apsis/apsis/internal/vec"
	"github.com/apsis/apsis/orbit"
)

// Victim is the satellite whose downlink is to be protected. Only its Propagator is
// needed; each further field adds to what an event tells.
type Victim struct {
	orbit.Object
	Downlink Downlink
	// Attitude and Antenna tell whether the station is in the victim's beam. A nil
	// attitude is attitude.Nadir.
	Attitude attitude.Law
	Antenna  attitude.Antenna
}

// Downlink is the victim's signal.
type Downlink struct {
	Transmitter
	BitRate     float64 // useful bits a second
	PacketBytes int
}

// Packets returns how many packets are sent in a time, or 0 if that is not known.
func (d Downlink) Packets(during time.Duration) float64 {
	if d.PacketBytes <= 0 {
		return 0
	}
	return during.Seconds() * d.BitRate / (8 * float64(d.PacketBytes))
}

const maxBitRate = 1e12 // so that a year's packets can be counted

func (v *Victim) validate() error {
	if v.Propagator == nil {
		return fault.Invalid("the victim has no propagator")
	}
	if mount := v.Antenna.Mount; !vec.AllFinite(mount.W, mount.X, mount.Y, mount.Z) {
		return fault.Invalid("the antenna's mount %v is not finite", mount)
	}
	if rate := v.Downlink.BitRate; !(rate >= 0 && rate <= maxBitRate) {
		return fault.Invalid("the bit rate is %g, outside 0 to %g", rate, maxBitRate)
	}
	var fieldErr error
	if v.Antenna.Field != nil {
		_, fieldErr = v.Antenna.Field.Reach()
	}
	return errors.Join(fieldErr, v.Downlink.validate(), fault.NotNegative("the packet size", float64(v.Downlink.PacketBytes)))
}

// Station is where the downlink is received.
type Station struct {
	Name string
	Site frames.Site
	// DishDiameter, in metres, is needed only for the carrier-to-interference ratio.
	DishDiameter float64
}
