package textfile

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

var (
	// commaGroups and pointGroups match numbers whose marks can only separate thousands: either a decimal
	// mark of the other kind follows, or there are at least three groups of digits.
	commaGroups = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}((,\d{3})+\.\d+|(,\d{3}){2,})$`)
	pointGroups = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}((\.\d{3})+,\d+|(\.\d{3}){2,})$`)
	oneGroup    = regexp.MustCompile(`^[-+]?[1-9]\d{0,2},\d{3}$`)
	typography  = strings.NewReplacer("−", "-", "–", "-", "\u00a0", "", "\u202f", "")
)

// Marks is what is known of a file's decimal marks, which decides what 1,234 and 1.234 are.
type Marks int

// The decimal marks that a file may use.
const (
	Points Marks = iota // 1,234 is refused
	Commas              // 1.234 is refused
	Either              // both are decimal, since no number reaches a thousand
)

var (
	decimalComma = regexp.MustCompile(`\d,(\d{1,2}|\d{4,})\b`)
	quotedComma  = regexp.MustCompile(`"-?[\d.]+,(\d{1,2}|\d{4,})"`)
	decimalPoint = regexp.MustCompile(`\d\.(\d{1,2}|\d{4,})\b`)
)

// MarksOf finds a table's decimal mark from those of its numbers that can be read in only one way.
func MarksOf(table string, separator rune) Marks {
	switch {
	case separator == ',' && quotedComma.MatchString(table), separator != ',' && decimalComma.MatchString(table):
		return Commas
	case separator == ';' && !decimalPoint.MatchString(table) && strings.Contains(table, ","):
		return Commas // spreadsheets separate cells by semicolons where the decimal mark is a comma
	}
	return Points
}

// HasDecimalPoint says whether a text has a point that cannot be a thousands separator.
func HasDecimalPoint(text string) bool { return decimalPoint.MatchString(text) }

// Number reads a finite number as people write it: with a decimal point or comma, with thousands
// separators, with a Unicode minus sign, or as a percentage. The caller puts the number's name before an error.
func Number(text string, marks Marks) (float64, error) {
	if marks == Commas && strings.Contains(text, ".") && oneGroup.MatchString(strings.Replace(text, ".", ",", 1)) {
		return 0, fmt.Errorf("%q may have a decimal point or a thousands point, since the file has decimal commas; write %s or %s",
			text, strings.Replace(text, ".", ",", 1), strings.Replace(text, ".", "", 1))
	}
	x, err := strconv.ParseFloat(text, 64)
	if err != nil {
		plain := strings.TrimSpace(typography.Replace(text))
		digits, percent := strings.CutSuffix(plain, "%")
		digits = strings.TrimSpace(digits)
		switch {
		case commaGroups.MatchString(digits):
			digits = strings.ReplaceAll(digits, ",", "")
		case pointGroups.MatchString(digits):
			digits = strings.ReplaceAll(digits, ".", "")
		case oneGroup.MatchString(digits) && marks == Points && !percent:
			return 0, fmt.Errorf("%q may have a decimal comma or a thousands comma; write %s or %s",
				text, strings.Replace(digits, ",", ".", 1), strings.Replace(digits, ",", "", 1))
		}
		digits = strings.Replace(digits, ",", ".", 1)
		if percent {
			digits += "e-2" // exact, where a division would round a second time
		}
		x, err = strconv.ParseFloat(digits, 64)
	}
	if err != nil || math.IsNaN(x) || math.IsInf(x, 0) || strings.Contains(text, "_") {
		return 0, fmt.Errorf("%q is not a number; write one in SI units without a unit, such as 0.25", text)
	}
	return x, nil
}
