package control

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/floodloop/floodloop/internal/dense"
)

// deflate returns a gain near start for these eigenvalues of A + B F − I, as shift lists them, or
// nil if it finds none. The caller checks the gain.
//
// It builds the closed loop's Schur form. Each step makes some directions eigenvectors by the least
// change of the gain, and goes on in the space at right angles to them. A repeated real eigenvalue
// gets as many eigenvectors in each step as the input allows. That keeps its Jordan chains short, so
// a deadbeat loop settles in the fewest steps.
func deflate(form staircase, eigenvalues []complex128, start *mat.Dense) *mat.Dense {
	gain := start
	a, b := dense.Sum(form.a, 1, dense.Mul(form.b, start)), form.b
	n, _ := a.Dims()
	rest := dense.Identity(n) // a basis for the directions that have no eigenvalue yet
	for {
		// Turn the basis so that the input acts on its first directions only.
		acted, bInverse := columnSpace(b, rankTolerance*mat.Norm(b, 2))
		if acted == nil {
			return nil
		}
		size, rank := acted.Dims()
		turn := acted
		if rank < size {
			turn = new(mat.Dense)
			turn.Augment(acted, orthogonalComplement(acted))
		}
		a = dense.Mul(turn.T(), a, turn)
		b = dense.Mul(turn.T(), b)
		rest = dense.Mul(rest, turn)

		count := 1
		for count < min(rank, len(eigenvalues)) && eigenvalues[count] == eigenvalues[0] {
			count++
		}
		step := deflationStep{a, bInverse, rank, eigenvalues[0]}
		vectors, change := step.cheapest(count)
		if vectors == nil {
			return nil
		}
		gain = dense.Sum(gain, 1, dense.Mul(change, rest.T()))
		_, placed := vectors.Dims()
		if placed == size {
			return gain
		}
		if imag(eigenvalues[0]) != 0 {
			placed /= 2
		}
		eigenvalues = eigenvalues[placed:]
		// The change acts on the new eigenvectors only, so it leaves the remaining block of a as it is.
		others := orthogonalComplement(vectors)
		a = dense.Mul(others.T(), a, others)
		b = dense.Mul(others.T(), b)
		rest = dense.Mul(rest, others)
	}
}

// deflationStep places one eigenvalue of a model whose input acts only on as many states as its rank.
type deflationStep struct {
	a, bInverse *mat.Dense
	rank        int
	eigenvalue  complex128
}

// cheapest returns up to count eigenvectors in real form, and the gain that makes them so. Both are nil if it finds none.
func (d deflationStep) cheapest(count int) (vectors, gain *mat.Dense) {
	ranked := d.rankedVectors()
	if ranked == nil {
		return nil, nil
	}
	if imag(d.eigenvalue) == 0 {
		return d.assign(ranked[:count])
	}

	// A conjugate pair needs a real and an imaginary part that are independent. The cheapest vector may lack them.
	choices := [][]*mat.Dense{ranked[:1]}
	if d.rank > 1 {
		timesI := dense.Mul(ranked[2], realBlock(1i))
		for _, other := range []*mat.Dense{ranked[2], timesI} {
			choices = append(choices, []*mat.Dense{dense.Sum(ranked[0], 1, other)})
		}
	}
	least := math.Inf(1)
	for _, choice := range choices {
		x, f := d.assign(choice)
		if x != nil && mat.Norm(f, 2) < least {
			vectors, gain, least = x, f, mat.Norm(f, 2)
		}
	}
	return vectors, gain
}

// rankedVectors returns a real basis for the possible eigenvectors, from the one that needs the least
// input to the one that needs most. Each has one column, or two for a conjugate pair.
func (d deflationStep) rankedVectors() []*mat.Dense {
	n, _ := d.a.Dims()
	width, _ := realBlock(d.eigenvalue).Dims()
	var basis []*mat.Dense
	for _, direction := range eigenvectorSpace(d.a, d.rank, d.eigenvalue) {
		x := mat.NewDense(n, width, nil)
		for i, entry := range direction {
			x.SetRow(i, []float64{real(entry), imag(entry)}[:width])
		}
		basis = append(basis, x)
		if width == 2 {
			basis = append(basis, dense.Mul(x, realBlock(1i)))
		}
	}
	var inputs [][]float64
	for _, x := range basis {
		inputs = append(inputs, d.inputs(x, realBlock(d.eigenvalue)).RawMatrix().Data)
	}
	var svd mat.SVD
	if !dense.Finite(dense.From(inputs)) || !svd.Factorize(dense.From(inputs), mat.SVDThinU) {
		return nil
	}
	var weights mat.Dense
	svd.UTo(&weights)
	var ranked []*mat.Dense
	for j := len(basis) - 1; j >= 0; j-- {
		sum := mat.NewDense(n, width, nil)
		for k, x := range basis {
			sum = dense.Sum(sum, weights.At(k, j), x)
		}
		ranked = append(ranked, sum)
	}
	return ranked
}

// inputs returns the U with A X + B U = X Λ.
func (d deflationStep) inputs(x, lambda *mat.Dense) *mat.Dense {
	n, columns := x.Dims()
	wanted := dense.Mul(x.Slice(0, d.rank, 0, columns), lambda)
	return dense.Mul(d.bInverse, dense.Sum(wanted, -1, dense.Mul(d.a.Slice(0, d.rank, 0, n), x)))
}

// assign joins vectors into X, and returns it with the least gain that makes them eigenvectors.
func (d deflationStep) assign(vectors []*mat.Dense) (x, gain *mat.Dense) {
	n, width := vectors[0].Dims()
	columns := width * len(vectors)
	x = mat.NewDense(n, columns, nil)
	lambda := mat.NewDense(columns, columns, nil)
	for k, vector := range vectors {
		dense.SetBlock(x, 0, k*width, vector)
		dense.SetBlock(lambda, k*width, k*width, realBlock(d.eigenvalue))
	}
	var transposed mat.Dense
	if !dense.Solve(&transposed, x.T(), d.inputs(x, lambda).T()) {
		return nil, nil
	}
	return x, mat.DenseCopyOf(transposed.T())
}
