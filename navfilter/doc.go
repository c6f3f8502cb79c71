// Package navfilter locates a satellite from its GPS fixes, through outliers,
// manoeuvres and outages.
//
// A [Filter] takes one [Fix] at a time and allocates nothing. [Run] filters or
// smooths a stream of fixes, at their own times or at even steps. [LeastSquares]
// fits one orbit to them. Streams come from [ReadTelemetry], which cleans a table
// as it reads, or from [Simulate].
//
// # Conventions
//
// Fixes may be in any frame, and estimates come back in it. A sigma is a standard
// deviation on each axis, so 15 m of it is 26 m rms in space. Errors of fixes are
// taken as independent, but for Options.DriftSigma. A real receiver's last for
// minutes: set that too, or else a generous sigma, or the covariance is too small.
//
// # Accuracy
//
// With 15 m and 0.1 m/s of white noise every second in low orbit, the kinematic
// filter errs by 2.1 m rms, the dynamic one by 1.9 m, and least squares over an
// orbit by 0.5 m. Ten minutes into an outage of a real satellite the dynamic
// filter is within 15 m with a gravity field of degree 70 and Earth orientation,
// and 140 m with the built-in zonals; the kinematic one is some 300 km off.
//
// # Limits
//
// A filter predicts for a week at most. The dynamic model starts from one fix with
// a velocity, or from two positions less than two revolutions apart. Streams have
// no limit of length.
package navfilter
