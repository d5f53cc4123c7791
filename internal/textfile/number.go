package textfile

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

var (
	// Digits in threes before a decimal mark of the other kind, or in three groups or more.
	commaGroups = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}((,\d{3})+\.\d+|(,\d{3}){2,})$`)
	pointGroups = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}((\.\d{3})+,\d+|(\.\d{3}){2,})$`)
	oneGroup    = regexp.MustCompile(`^[-+]?[1-9]\d{0,2},\d{3}$`)
	typography  = strings.NewReplacer("−", "-", "–", "-", "\u00a0", "", "\u202f", "")
)

// Number reads a finite number as people write it: with a decimal point or comma, with thousands
// marked, with a typesetter's minus, or as a percentage. 1,234 is refused unless commas are known
// to be decimal. An error reads on from the number's name.
func Number(text string, decimalCommas bool) (float64, error) {
	x, err := strconv.ParseFloat(text, 64)
	if err != nil {
		digits, percent := strings.CutSuffix(strings.TrimSpace(typography.Replace(text)), "%")
		switch digits = strings.TrimSpace(digits); {
		case commaGroups.MatchString(digits):
			digits = strings.ReplaceAll(digits, ",", "")
		case pointGroups.MatchString(digits):
			digits = strings.ReplaceAll(digits, ".", "")
		case oneGroup.MatchString(digits) && !decimalCommas && !percent:
			return 0, fmt.Errorf("%q may have a decimal comma or a thousands comma; write %s or %s", text, strings.Replace(digits, ",", ".", 1), strings.Replace(digits, ",", "", 1))
		}
		if digits = strings.Replace(digits, ",", ".", 1); percent {
			digits += "e-2" // exact, where a division would round a second time
		}
		x, err = strconv.ParseFloat(digits, 64)
	}
	if err != nil || math.IsNaN(x) || math.IsInf(x, 0) || strings.Contains(text, "_") {
		return 0, fmt.Errorf("%q is not a number; write one in SI units without a unit, such as 0.25", text)
	}
	return x, nil
}
