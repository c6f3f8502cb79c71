// Package report shows a run of package sensornet as one HTML page that loads nothing.
//
// The page has the network, what each sensor adds to it, the fields of view on a map, the
// waits between passes, and the schedule, the catalogue and the ranked variants where there
// are any. The reader can switch sensors, axes, altitudes and objects. Its list of passes
// stops at 2,000 rows.
package report
