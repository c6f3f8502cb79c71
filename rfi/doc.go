// Package rfi forecasts radio interference on a satellite's downlink passes.
package rfi
