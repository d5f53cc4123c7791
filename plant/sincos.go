package plant

import "math"

// sincos is a faster math.Sincos. For a small angle it skips the range reduction, which would delay every
// Runge-Kutta step. The polynomials are those of Moshier's Cephes library, which Go uses too.
func sincos(angle float64) (sin, cos float64) {
	if !(math.Abs(angle) < 0.75) {
		return math.Sincos(angle)
	}
	const (
		s13, s11, s9 = 1.58962301576546568060e-10, -2.50507477628578072866e-8, 2.75573136213857245213e-6
		s7, s5, s3   = -1.98412698295895385996e-4, 8.33333333332211858878e-3, -1.66666666666666307295e-1
		c14, c12     = -1.13585365213876817300e-11, 2.08757008419747316778e-9
		c10, c8      = -2.75573141792967388112e-7, 2.48015872888517045348e-5
		c6, c4       = -1.38888888888730564116e-3, 4.16666666666665929218e-2
	)
	q := angle * angle
	odd := s3 + q*(s5+q*(s7+q*(s9+q*(s11+q*s13))))
	even := c4 + q*(c6+q*(c8+q*(c10+q*(c12+q*c14))))
	return angle + angle*q*odd, 1 - 0.5*q + q*q*even
}

// turned returns the sine and cosine of an angle that is a little larger than the one given by its own.
// The error is the fifth power of the difference over 120, so below 3e-11 for 0.02 rad.
func turned(sin, cos, by float64) (float64, float64) {
	q := by * by
	sinBy := by - by*q*(1.0/6)
	cosBy := 1 + q*(q*(1.0/24)-0.5)
	return sin*cosBy + cos*sinBy, cos*cosBy - sin*sinBy
}
