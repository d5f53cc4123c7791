// Package phrase formats numbers, lists and commands for people, the same way on a terminal and on a page.
//
// Its functions are independent of each other. Set Program before the first call of Command.
package phrase

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Plural gives a count with its noun.
func Plural[N int | int64](n N, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

// List joins words, and cuts a long list short.
func List(words []string) string {
	const longest = 10
	if len(words) > longest {
		return fmt.Sprintf("%s and %d more", strings.Join(words[:longest], ", "), len(words)-longest)
	}
	return strings.Join(words, ", ")
}

// Percent truncates a share to three decimals rather than rounding it, so that only a share of 1 gives 100%.
func Percent(share float64) string {
	return strconv.FormatFloat(math.Floor(share*1e5+1e-6)/1e3, 'f', -1, 64) + "%"
}

// DutyCycle gives a percentage with one decimal, or with two significant digits if it is below 1.
func DutyCycle(percent float64) string {
	decimals := 1
	if percent > 0 && percent < 1 {
		decimals -= int(math.Floor(math.Log10(percent)))
	}
	return strconv.FormatFloat(percent, 'f', decimals, 64) + "%"
}

// Milliseconds gives a time in seconds as milliseconds, to the microsecond.
func Milliseconds(seconds float64) string { return fmt.Sprintf("%g ms", math.Round(seconds*1e6)/1e3) }

// ShellWord quotes a text, if need be, so that a POSIX shell takes it as one word.
func ShellWord(text string) string {
	if text != "" && !strings.ContainsAny(text, " \t\n'\"\\$`&|;<>()[]{}*?!#~") {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

// Program is the name of the command. A program with models or laws of its own sets it before it starts.
var Program = "floodloop"

// Command returns a shell command that calls this program.
func Command(arguments ...string) string {
	words := []string{ShellWord(Program)}
	for _, argument := range arguments {
		words = append(words, ShellWord(argument))
	}
	return strings.Join(words, " ")
}
