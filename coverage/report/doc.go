// Package report shows a coverage analysis as one HTML page that loads nothing:
// indices over time, maps and globes of the uncovered points, DOP, sizing curves and
// link budgets.
//
// Maps colour each place by the nearest point of the grid, on a raster of 720 cells
// across. Where uncovered points crowd, one cross stands for several.
package report
