package chart

import "image/color"

func rgb(hex uint32) color.NRGBA {
	return color.NRGBA{uint8(hex >> 16), uint8(hex >> 8), uint8(hex), 255}
}

// Colours with a meaning.
var (
	Ink   = rgb(0x24292f)
	Grey  = rgb(0x8c959f)
	Red   = rgb(0xcf222e)
	faint = rgb(0xe4e8ec)
)

// Colors is how many series can be told apart.
const Colors = 8

// Color returns the colour of a series. The palette is Okabe and Ito's, which colour-blind readers can
// tell apart, with brown in place of its yellow.
func Color(series int) color.NRGBA {
	return rgb([Colors]uint32{0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x000000, 0x8c6d31}[series%Colors])
}

// Tint mixes a share of a colour with white.
func Tint(c color.NRGBA, share float64) color.NRGBA { return mix(rgb(0xffffff), c, share) }

func mix(from, to color.NRGBA, share float64) color.NRGBA {
	channel := func(a, b uint8) uint8 { return uint8(float64(a) + share*(float64(b)-float64(a)) + 0.5) }
	return color.NRGBA{channel(from.R, to.R), channel(from.G, to.G), channel(from.B, to.B), 255}
}

// Ramp runs from dark violet at 0 to yellow at 1, through five of the colours of viridis.
func Ramp(share float64) color.NRGBA {
	stops := [...]uint32{0x440154, 0x3b528b, 0x21918c, 0x5ec962, 0xfde725}
	at := min(max(share, 0), 1) * float64(len(stops)-1)
	i := min(int(at), len(stops)-2)
	return mix(rgb(stops[i]), rgb(stops[i+1]), at-float64(i))
}

// textColorOn returns the colour of text that can be read on a background.
func textColorOn(c color.NRGBA) color.NRGBA {
	if 299*int(c.R)+587*int(c.G)+114*int(c.B) < 140_000 {
		return rgb(0xffffff)
	}
	return Ink
}
