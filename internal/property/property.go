// Package property runs rapid's property tests on a fixed seed, so that a test passes or fails the
// same way every time. Call Check in place of rapid.Check. The flag -rapid.seed picks another seed.
package property

import (
	"flag"
	"testing"

	"pgregory.net/rapid"
)

// Check tests a property on a repeatable series of cases.
func Check(t *testing.T, property func(*rapid.T)) {
	t.Helper()
	if seed := flag.Lookup("rapid.seed"); seed.Value.String() == "0" {
		if err := seed.Value.Set("1"); err != nil {
			t.Fatal(err)
		}
	}
	rapid.Check(t, property)
}
