// Package attitude says which way a satellite and its antennas point.
//
// # Convention
//
// Every rotation is passive, as in CCSDS 504.0: it leads from a frame A to a
// frame B, and takes a vector's components in A to its components in B. A
// [Quaternion] for a turn of the axes by θ about the unit vector e has
// W = cos(θ/2) and (X, Y, Z) = e sin(θ/2). [Euler] angles turn the axes about z,
// then the new y, then the newest x. The zero value of both is no rotation.
//
// The orbit frame is the local vertical, local horizontal one: z points to
// Earth's centre, y against the angular momentum, and x ahead.
//
// A [Law] gives the rotation from a state's frame to the body. An [Antenna] is
// mounted on the body, and looks along its own z axis.
//
// # Limits
//
// [Telemetry] is interpolated along the shortest arc at a constant rate, whatever
// method a file names. A file may hold 1 GiB and 10 million samples. EME2000 is
// taken as GCRF, from which it is 0.02 arcseconds apart.
package attitude
