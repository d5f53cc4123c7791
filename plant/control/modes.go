package control

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/floodloop/floodloop/internal/dense"
)

// mode is an eigenvalue of A that the input cannot reach.
type mode struct {
	pole     complex128
	state    int  // the one that has the largest part in it
	marginal bool // it lies on the unit circle, as far as rounding lets one tell
}

// unreachableModes returns the modes that no feedback moves.
func unreachableModes(m Model) []mode {
	balanced := balance(m, nil).apply(m)
	form := newStaircase(balanced, rankTolerance)
	if form.complement == nil {
		// Rounding builds up along a long staircase. The coarser tolerance then finds the modes, and
		// the rank test of Popov, Belevitch and Hautus confirms them.
		form = newStaircase(balanced, coarseRankTolerance)
		for _, pole := range form.unreachable {
			if leastSingularValue(balanced.shifted(), pole-1, dense.From(balanced.B)) > rankTolerance*mat.Norm(balanced.shifted(), 2) {
				return nil
			}
		}
	}
	if form.complement == nil {
		return nil
	}

	a := dense.Mul(form.complement.T(), balanced.shifted(), form.complement)
	var eigen mat.Eigen
	if !dense.Finite(a) || !eigen.Factorize(a, mat.EigenLeft) {
		return nil
	}
	var vectors mat.CDense
	eigen.LeftVectorsTo(&vectors)
	size := mat.Norm(balanced.shifted(), 2)
	var modes []mode
	for k, value := range eigen.Values(nil) {
		found := mode{pole: value + 1, marginal: onUnitCircle(a, value+1, size)}
		largest := 0.0
		for i := range m.A {
			var part complex128
			for j, x := range form.complement.RawRowView(i) {
				part += complex(x, 0) * vectors.At(j, k)
			}
			if cmplx.Abs(part) > largest {
				found.state, largest = i, cmplx.Abs(part)
			}
		}
		modes = append(modes, found)
	}
	return modes
}

// onUnitCircle reports whether rounding could put this pole of I + shifted on the unit circle. The
// pole's own distance does not tell, since rounding splits a repeated pole widely.
func onUnitCircle(shifted *mat.Dense, pole complex128, size float64) bool {
	distance := math.Abs(cmplx.Abs(pole) - 1)
	if distance <= stabilityMargin {
		return true
	}
	if distance > min(0.5, 1e-3*size) {
		return false
	}
	projected := pole / complex(cmplx.Abs(pole), 0)
	return leastSingularValue(shifted, projected-1, nil) <= 1e-15+1e-14*size
}

// leastSingularValue returns that of the matrix [a − zI, b], in which b may be nil.
func leastSingularValue(a *mat.Dense, z complex128, b *mat.Dense) float64 {
	n, _ := a.Dims()
	inputs := 0
	if b != nil {
		_, inputs = b.Dims()
	}
	// The real matrix [X −Y; Y X] has the singular values of X + iY.
	embedded := mat.NewDense(2*n, 2*(n+inputs), nil)
	for half := range 2 {
		dense.SetBlock(embedded, half*n, half*n, dense.Sum(a, -real(z), dense.Identity(n)))
		if b != nil {
			dense.SetBlock(embedded, half*n, 2*n+half*inputs, b)
		}
	}
	for i := range n {
		embedded.Set(i, n+i, imag(z))
		embedded.Set(n+i, i, -imag(z))
	}
	values := dense.SingularValues(embedded)
	if values == nil {
		return math.Inf(1)
	}
	return slices.Min(values)
}

// notDecaying keeps the modes that are unstable or marginal.
func notDecaying(modes []mode) []mode {
	return slices.DeleteFunc(modes, func(m mode) bool { return !m.marginal && cmplx.Abs(m.pole) < 1 })
}

// describeModes names the first few modes for an error.
func describeModes(modes []mode) string {
	const most = 4
	var names []string
	for _, m := range modes[:min(len(modes), most)] {
		names = append(names, fmt.Sprintf("%s (mostly state %d)", formatPole(m.pole), m.state+1))
	}
	if len(modes) > most {
		names = append(names, fmt.Sprintf("and %d more", len(modes)-most))
	}
	if len(modes) == 1 {
		return "the mode with the discrete pole " + names[0]
	}
	return "the modes with the discrete poles " + strings.Join(names, ", ")
}
