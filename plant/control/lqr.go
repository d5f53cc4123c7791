package control

import (
	"errors"
	"reflect"

	"gonum.org/v1/gonum/mat"

	"github.com/floodloop/floodloop/internal/dense"
)

// ErrNoLQR says that the Riccati equation has no stabilizing solution.
var ErrNoLQR = errors.New("no LQR gain stabilizes the plant: the input cannot reach an unstable mode, or Q does not weigh it")

// Cost is the weights of Σ xᵀQx + uᵀRu. Q is positive semidefinite and R positive definite.
type Cost struct {
	Q, R [][]float64
}

// LQR returns the gain that minimises the cost.
func LQR(m Model, cost Cost) ([][]float64, error) {
	a0, b, r := dense.From(m.A), dense.From(m.B), dense.From(cost.R)
	x, solved := riccati(a0, b, dense.From(cost.Q), r)
	if !solved {
		return nil, ErrNoLQR
	}
	var f mat.Dense
	if !dense.Solve(&f, dense.Sum(r, 1, dense.Mul(b.T(), x, b)), dense.Mul(b.T(), x, a0)) {
		return nil, ErrNoLQR
	}
	f.Scale(-1, &f)
	gain := dense.Rows(&f)
	if dense.SpectralRadius(m.ClosedLoop(gain)) >= 1-1e-12 {
		return nil, ErrNoLQR
	}
	return gain, nil
}

// riccati solves the discrete algebraic Riccati equation by the structure-preserving doubling
// algorithm (Chu, Fan, Lin and Wang, International Journal of Control 2004), in which each pass
// doubles the horizon.
func riccati(a, b mat.Matrix, q, r *mat.Dense) (x *mat.Dense, solved bool) {
	var rb mat.Dense
	if !dense.Solve(&rb, r, b.T()) {
		return nil, false
	}
	g, x := dense.Mul(b, &rb), q
	n, _ := a.Dims()
	for range 64 {
		w := dense.Sum(dense.Identity(n), 1, dense.Mul(g, x))
		var wa, wg mat.Dense
		if !dense.Solve(&wa, w, a) || !dense.Solve(&wg, w, g) {
			return nil, false
		}
		growth := dense.Mul(a.T(), x, &wa)
		a, g, x = dense.Mul(a, &wa), dense.Sum(g, 1, dense.Mul(a, &wg, a.T())), dense.Sum(x, 1, growth)
		if mat.Norm(growth, 1) <= 1e-15*mat.Norm(x, 1) {
			break
		}
	}
	return x, true
}

// Synchronize returns the joint LQR gain of the paper's section 5.5 for plants with states of one
// size: each plant's own cost, plus (xᵢ − xⱼ)ᵀ qSync (xᵢ − xⱼ) for each pair. Block [i][j] is the gain
// from plant j's state to plant i's input.
func Synchronize(models []Model, costs []Cost, qSync [][]float64) ([][][][]float64, error) {
	for i := range models {
		if !reflect.DeepEqual(models[i], models[0]) || !reflect.DeepEqual(costs[i], costs[0]) {
			return synchronizeUnequal(models, costs, qSync)
		}
	}
	// For equal plants the problem splits: their mean sees Q, and each deviation from it Q + n qSync.
	n := float64(len(models))
	mean, err := LQR(models[0], costs[0])
	if err != nil {
		return nil, err
	}
	deviation, err := LQR(models[0], Cost{dense.Rows(dense.Sum(dense.From(costs[0].Q), n, dense.From(qSync))), costs[0].R})
	if err != nil {
		return nil, err
	}
	other := dense.Sum(dense.From(mean), -1, dense.From(deviation))
	other.Scale(1/n, other)
	onOther, onSelf := dense.Rows(other), dense.Rows(dense.Sum(dense.From(deviation), 1, other))
	return blocks(len(models), func(i, j int) [][]float64 {
		if i == j {
			return onSelf
		}
		return onOther
	}), nil
}

func synchronizeUnequal(models []Model, costs []Cost, qSync [][]float64) ([][][][]float64, error) {
	count, n := len(models), len(qSync)
	firstInput := make([]int, count+1)
	for i, m := range models {
		firstInput[i+1] = firstInput[i] + len(m.B[0])
	}
	states, inputs := count*n, firstInput[count]
	a, b := mat.NewDense(states, states, nil), mat.NewDense(states, inputs, nil)
	q, r := mat.NewDense(states, states, nil), mat.NewDense(inputs, inputs, nil)
	apart := dense.Sum(mat.NewDense(n, n, nil), -1, dense.From(qSync))
	for i, m := range models {
		dense.SetBlock(a, i*n, i*n, dense.From(m.A))
		dense.SetBlock(b, i*n, firstInput[i], dense.From(m.B))
		dense.SetBlock(r, firstInput[i], firstInput[i], dense.From(costs[i].R))
		for j := range models {
			dense.SetBlock(q, i*n, j*n, apart)
		}
		dense.SetBlock(q, i*n, i*n, dense.Sum(dense.From(costs[i].Q), float64(count-1), dense.From(qSync)))
	}
	joint, err := LQR(Model{dense.Rows(a), dense.Rows(b)}, Cost{dense.Rows(q), dense.Rows(r)})
	if err != nil {
		return nil, err
	}
	f := dense.From(joint)
	return blocks(count, func(i, j int) [][]float64 {
		return dense.Rows(f.Slice(firstInput[i], firstInput[i+1], j*n, (j+1)*n))
	}), nil
}

func blocks(count int, block func(i, j int) [][]float64) [][][][]float64 {
	all := make([][][][]float64, count)
	for i := range all {
		for j := range count {
			all[i] = append(all[i], block(i, j))
		}
	}
	return all
}
