package topology

import (
	"fmt"
	"strings"

	"github.com/floodloop/floodloop/internal/textfile"
)

// parseFigure reads a figure of a link, in any format, or gives nil where there is none. No such
// figure reaches a thousand, so a comma in one is a decimal comma.
func parseFigure(name, text, suffix string) (*float64, error) {
	switch text = strings.TrimSpace(text); strings.ToLower(text) {
	case "", "-", "na", "n/a", "null", "none":
		return nil, nil
	}
	x, err := textfile.Number(text+suffix, textfile.Either)
	if err != nil {
		return nil, fmt.Errorf("%s %q is not a number; correct it or leave it empty", name, text)
	}
	return &x, nil
}

func parseDelivery(text string, inPercent bool) (*float64, error) {
	if inPercent && !strings.Contains(text, "%") {
		return parseFigure("delivery", text, "%")
	}
	return parseFigure("delivery", text, "")
}

func parseDecibels(name, text string) (*float64, error) {
	if strings.Contains(text, "%") {
		return nil, fmt.Errorf("%s %q is a share; write dBm, such as -75", name, text)
	}
	if unit := strings.Index(strings.ToLower(text), "db"); unit > 0 && unit >= len(text)-3 {
		text = text[:unit]
	}
	return parseFigure(name, text, "")
}
