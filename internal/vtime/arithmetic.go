package vtime

import "time"

// GCD returns the greatest common divisor of two positive durations.
func GCD(a, b time.Duration) time.Duration {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// LCM returns the least common multiple of two positive durations, or Never if it is that large.
func LCM(a, b time.Duration) time.Duration {
	a /= GCD(a, b)
	if a >= Never/b {
		return Never
	}
	return a * b
}

// FloorDiv returns ⌊a / b⌋ for positive b, also where a is negative.
func FloorDiv(a, b time.Duration) int64 {
	q := a / b
	if a%b < 0 {
		q--
	}
	return int64(q)
}

// CeilDiv returns ⌈a / b⌉ for positive b, also where a is negative.
func CeilDiv(a, b time.Duration) int64 { return -FloorDiv(-a, b) }
