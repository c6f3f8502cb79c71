// Package schedule chooses which passes tracking sensors should follow. It knows
// nothing of orbits: a [Pass] is a time, a sensor, an object and where to point.
//
// # Rules
//
// A survey sensor takes all its passes. Two passes of tracking sensors conflict if
//
//   - they are on one sensor and overlap,
//   - they are on one sensor, which cannot slew and settle between them, or
//   - they are of one object, and less than the revisit time lies between them.
//
// A [Problem] is the graph of these conflicts. It stores no edges, only the passes in
// order of time by sensor and by object, so its size is linear in the passes even
// where each has thousands of conflicts.
//
// # Method
//
// [Problem.Optimize] is the genetic algorithm of Purpura and others (IAC-21,A6,7,9),
// with local search. One sensor's best sequence is a longest path, which dynamic
// programming finds. Putting a price on each look at an object, instead of the revisit
// rule, makes the sensors independent (Lagrangian relaxation): the sum of their paths
// is then a proven upper bound, and the prices lead to good first schedules.
//
// A problem may have 50 million passes.
package schedule
