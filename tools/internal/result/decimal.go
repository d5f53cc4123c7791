package result

import (
	"math"
	"strconv"
)

// The values of plants.csv are most of what a run writes and a report reads. appendValue and ParseValue are fast
// paths that give exactly what strconv does. They call strconv where one floating-point operation is not exact enough.

// rowDigits is the significant digits of a value.
const rowDigits = 10

var powersOfTen = [...]float64{
	1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11,
	1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22,
}

// appendValue is strconv.AppendFloat with the format 'g' and rowDigits.
func appendValue(line []byte, x float64) []byte {
	size := math.Abs(x)
	if !(size >= 1e-9 && size < 1e9) {
		return strconv.AppendFloat(line, x, 'g', rowDigits, 64)
	}
	// The binary exponent times log₁₀ 2 ≈ 1233 / 2¹² is the decimal exponent, or one less.
	binaryExponent := int(math.Float64bits(size)>>52) - 1023
	exponent := binaryExponent * 1233 >> 12
	scaled := size * powersOfTen[rowDigits-1-exponent]
	if scaled >= 1e10 {
		exponent++
		scaled = size * powersOfTen[rowDigits-1-exponent]
	}
	whole := int64(scaled + 0.5)
	if math.Abs(scaled-float64(whole)) > 0.499 || whole <= 1e9 || whole >= 1e10 {
		return strconv.AppendFloat(line, x, 'g', rowDigits, 64)
	}
	var digits [rowDigits]byte
	high, low := uint32(whole/1e5), uint32(whole%1e5)
	for i := 4; i >= 0; i-- {
		digits[i] = '0' + byte(high%10)
		digits[5+i] = '0' + byte(low%10)
		high /= 10
		low /= 10
	}
	end := rowDigits
	point := max(exponent, 0) + 1
	for end > point && digits[end-1] == '0' {
		end--
	}
	if x < 0 {
		line = append(line, '-')
	}
	if exponent < 0 && exponent >= -4 {
		return append(append(line, "0.000"[:1-exponent]...), digits[:end]...)
	}
	line = append(line, digits[:point]...)
	if end > point {
		line = append(append(line, '.'), digits[point:end]...)
	}
	if exponent < 0 {
		line = append(line, 'e', '-', '0', '0'+byte(-exponent))
	}
	return line
}

// ParseValue is strconv.ParseFloat for a cell of plants.csv.
func ParseValue(cell []byte) (float64, error) {
	var whole int64
	digits := cell
	point := -1
	sign := 1.0
	if len(cell) > 0 && cell[0] == '-' {
		digits, sign = cell[1:], -1
	}
	for i, c := range digits {
		switch {
		case c-'0' <= 9:
			whole = 10*whole + int64(c-'0')
		case c == '.' && point < 0:
			point = i
		default:
			return strconv.ParseFloat(string(cell), 64)
		}
	}
	if point < 1 || len(digits) > 16 {
		return strconv.ParseFloat(string(cell), 64)
	}
	return sign * float64(whole) / powersOfTen[len(digits)-1-point], nil
}
