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
	state    int  // the state that has the largest part in the mode
	marginal bool // it lies on the unit circle, as far as rounding lets one tell
}

// unreachableModes returns the modes that no feedback moves.
func unreachableModes(m Model) []mode {
	balanced := balance(m, nil).apply(m)
	size := mat.Norm(balanced.shifted(), 2)
	form := newStaircase(balanced, rankTolerance)
	if form.complement == nil {
		// Rounding builds up along a long staircase. The coarser tolerance then finds the modes, and
		// the rank test of Popov, Belevitch and Hautus confirms them.
		form = newStaircase(balanced, coarseRankTolerance)
		var pencil mat.Dense
		pencil.Augment(balanced.shifted(), dense.From(balanced.B))
		for _, pole := range form.unreachable {
			if leastSingularValue(&pencil, pole-1) > rankTolerance*size {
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
	return leastSingularValue(shifted, projected-1) <= 1e-15+1e-14*size
}

// leastSingularValue returns the smallest singular value of m with z subtracted from its diagonal.
// The matrix must have no more rows than columns.
func leastSingularValue(m *mat.Dense, z complex128) float64 {
	rows, _ := m.Dims()
	values := dense.SingularValues(realForm(m, z, rows))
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
