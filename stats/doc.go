// Package stats is the statistics that the applications need beyond gonum's:
// how typical a point is of a small sample, circular variables, histograms,
// empirical distributions, and the H-test for a periodic signal.
//
// Covariances are sample covariances, divided by the degrees of freedom. Too few
// or degenerate samples give [ErrDegenerate], never a number.
package stats
