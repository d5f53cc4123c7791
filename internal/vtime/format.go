package vtime

import (
	"strconv"
	"time"
)

// Text writes a duration for a message, with a space before its unit: "61.19 ms", "90 s".
func Text(d time.Duration) string {
	switch size := d.Abs(); {
	case size >= 10*time.Second:
		return strconv.FormatFloat(float64(d.Round(time.Millisecond))/1e9, 'f', -1, 64) + " s"
	case size >= 10*time.Millisecond:
		d = d.Round(10 * time.Microsecond)
	}
	return strconv.FormatFloat(float64(d)/1e6, 'f', -1, 64) + " ms"
}

// Seconds is the float nearest to d in seconds, so that it prints as its exact decimal.
// Duration.Seconds rounds twice and does not.
func Seconds(d time.Duration) float64 { return float64(d) / 1e9 }
