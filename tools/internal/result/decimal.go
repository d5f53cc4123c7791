package result

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"
	"strconv"
	"time"

	"github.com/floodloop/floodloop/internal/vtime"
)

// The values of plants.csv are most of what a run writes and a report reads. appendCells and ParseValue are fast
// paths that give exactly what strconv does. They call strconv where one floating-point operation is not exact enough.

const (
	// rowDigits is the significant digits of a value.
	rowDigits = 10
	// cellRoom is more than a cell takes, since appendCells stores whole words that reach beyond the cell's end.
	cellRoom = 32
	// The decimal exponents of the values that have a fast path.
	leastExponent, greatestExponent = -13, 8
	// eightZeros is the text 00000000.
	eightZeros = 0x3030303030303030
)

var powersOfTen = [...]float64{
	1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11,
	1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22,
}

// decade says how the values with one decimal exponent are written. A table of these takes the place of
// branches, which a processor cannot predict for noisy values.
type decade struct {
	scale       float64 // makes a whole number of a value's digits
	end         uint64  // the bits of the least value of the next decade
	suffix      uint32  // the text of the exponent, such as e-07
	suffixBytes uint8
	first, rest uint8 // where the first digit and the other nine go
	shift       uint8 // how many of those nine belong before the point
}

var decades = func() (all [greatestExponent - leastExponent + 1]decade) {
	for i := range all {
		exponent := leastExponent + i
		d := decade{scale: powersOfTen[rowDigits-1-exponent], end: math.Float64bits(math.Pow10(exponent + 1)), rest: 2}
		switch {
		case exponent < -4:
			d.suffix = binary.LittleEndian.Uint32([]byte{'e', '-', '0' + byte(-exponent/10), '0' + byte(-exponent%10)})
			d.suffixBytes = 4
		case exponent < 0:
			d.first = uint8(1 - exponent)
			d.rest = d.first + 1
		default:
			d.shift = uint8(exponent)
		}
		all[i] = d
	}
	return all
}()

// fourDigits has the text of each number below 10,000, with its first digit in the lowest byte.
var fourDigits = func() (texts [10_000]uint32) {
	for i := range texts {
		n := uint32(i)
		texts[i] = 0x30303030 | n/1000 | n/100%10<<8 | n/10%10<<16 | n%10<<24
	}
	return texts
}()

// appendCells appends a comma and each value, as strconv.AppendFloat writes it with the format 'g' and rowDigits.
func appendCells(text []byte, values []float64) []byte {
	at := len(text)
	text = slices.Grow(text, cellRoom*(len(values)+1))
	text = text[:cap(text)]
	for _, x := range values {
		signed := math.Float64bits(x)
		size := signed &^ (1 << 63)
		// The binary exponent times log₁₀ 2 ≈ 1233 / 2¹² is the decimal exponent, or one less.
		index := (int(size>>52)-1023)*1233>>12 - leastExponent
		if uint(index) >= uint(len(decades)-1) {
			at = putSlowly(text, at, x)
			continue
		}
		index += int((decades[index].end - 1 - size) >> 63) // 1 if the size has reached the end
		d := &decades[index]
		scaled := math.Float64frombits(size) * d.scale
		// From 2⁵² on, a float64 has no fraction. So the sum is rounded, and its low bits are the whole number.
		sum := scaled + 1<<52
		whole := math.Float64bits(sum) & (1<<36 - 1)
		off := scaled - (sum - 1<<52)
		two, six := whole/1e8, whole/1e4 // its first two digits, and its first six
		lastEight := uint64(fourDigits[six-two*1e4]) | uint64(fourDigits[whole-six*1e4])<<32
		// The product is off by at most 10⁻⁶, which matters only near a tie. A tail of zeros may have to take the point with it.
		if off*off > 0.2499 || lastEight == eightZeros || two-10 >= 90 {
			at = putSlowly(text, at, x)
			continue
		}
		firstTwo := fourDigits[two] >> 16
		zeros := bits.LeadingZeros64(lastEight^eightZeros) / 8

		text[at] = ','
		text[at+1] = '-'
		at += 1 + int(signed>>63)
		number := (*[cellRoom]byte)(text[at:])
		rest := int(d.rest & 7) // the masks spare the checks of bounds
		copy(number[:], "0.000000")
		number[d.first&7] = byte(firstTwo)
		number[rest] = byte(firstTwo >> 8)
		binary.LittleEndian.PutUint64(number[rest+1:], lastEight)
		length := rest + rowDigits - 1 - zeros
		if d.shift > 0 {
			length = shiftPoint(number, length, int(d.shift))
		}
		binary.LittleEndian.PutUint32(number[length&15:], d.suffix)
		at += length + int(d.suffixBytes)
	}
	return text[:at]
}

// putSlowly writes a comma and a value at an offset of a text that has room for them, and returns their end.
func putSlowly(text []byte, at int, x float64) int {
	text = append(text[:at], ',')
	return len(strconv.AppendFloat(text, x, 'g', rowDigits, 64))
}

// shiftPoint moves the point that follows a number's first digit to the right, and returns the number's new length.
func shiftPoint(number *[cellRoom]byte, length, places int) int {
	for i := 1; i <= places; i++ {
		number[i] = number[i+1]
	}
	point := places + 1
	if length <= point+1 {
		return point
	}
	number[point] = '.'
	return length
}

// appendSeconds writes a time as the fewest decimals that give it exactly.
func appendSeconds(text []byte, at time.Duration) []byte {
	if at%time.Millisecond != 0 {
		return strconv.AppendFloat(text, vtime.Seconds(at), 'f', -1, 64)
	}
	text = strconv.AppendInt(text, int64(at/time.Second), 10)
	milliseconds := at % time.Second / time.Millisecond
	if milliseconds == 0 {
		return text
	}
	digits := fourDigits[milliseconds]
	text = append(text, '.', byte(digits>>8), byte(digits>>16), byte(digits>>24))
	for text[len(text)-1] == '0' {
		text = text[:len(text)-1]
	}
	return text
}

// Rounded returns a value as it is read back from plants.csv.
func Rounded(x float64) float64 {
	var room [2 * cellRoom]byte
	cell := appendCells(room[:0], []float64{x})[1:]
	rounded, _ := ParseValue(cell) // a value that rounds to infinity gives that
	return rounded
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
