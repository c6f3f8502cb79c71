// Package report turns an interference forecast into one HTML page: the settings,
// a timeline, the table of passes, a sky plot and a separation curve for each event,
// the events per satellite, each family's pattern, and the history.
//
// The figures of an event are drawn by the page when its row is picked, so that
// thousands of events stay light; the page's buttons save them as SVG or PNG.
package report
