package examples_test

import (
	"fmt"
	"strings"

	"github.com/floodloop/floodloop/examples"
)

// Get a built-in scenario, and print its first line, which sums it up.
func ExampleText() {
	text, found := examples.Text("stabilize")
	summary, _, _ := strings.Cut(text, "\n")
	fmt.Println(found)
	fmt.Println(summary)
	// Output:
	// true
	// # Two cart-poles, each stabilized from three hops away at 45 ms (section 6.2 of the paper).
}
