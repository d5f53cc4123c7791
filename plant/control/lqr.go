package control

import (
	"errors"
	"fmt"
	"reflect"

	"gonum.org/v1/gonum/mat"

	"github.com/floodloop/floodloop/internal/dense"
)

// ErrNoLQR says that the Riccati equation has no stabilizing solution.
var ErrNoLQR = errors.New("no LQR gain stabilizes the plant")

// The causes that an ErrNoLQR may also wrap.
var (
	ErrUnstabilizable = errors.New("the input cannot reach a mode that does not decay")
	ErrUnweighted     = errors.New("a mode on the unit circle has no weight in Q, so the cheapest gain leaves it there")
)

// Cost is the weights of Σ xᵀQx + uᵀRu. Q is positive semidefinite and R positive definite.
type Cost struct {
	Q, R [][]float64
}

// LQR returns the gain that minimises the cost among those that stabilize the model.
//
// That gain exists if the input reaches every mode that does not decay, and Q weighs every mode on
// the unit circle. An unstable mode needs no weight. LQR checks that the gain is stabilizing and
// solves the Riccati equation. Otherwise its error wraps ErrNoLQR and names the cause.
func LQR(m Model, cost Cost) ([][]float64, error) {
	solution, failure := solveRiccati(m, cost)
	switch {
	case failure == nil:
		return dense.Rows(solution.gain), nil
	case failure.unreachable != nil:
		return nil, fmt.Errorf("%w: %w: %s", ErrNoLQR, ErrUnstabilizable, describeModes(failure.unreachable))
	case failure.unweighted != nil:
		return nil, fmt.Errorf("%w: %w: %s", ErrNoLQR, ErrUnweighted, describeModes(failure.unweighted))
	}
	return nil, fmt.Errorf("%w within the accuracy of the arithmetic: %s", ErrNoLQR, failure.inaccuracy)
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
	deviationQ := dense.Sum(dense.From(costs[0].Q), n, dense.From(qSync))
	deviation, err := LQR(models[0], Cost{dense.Rows(deviationQ), costs[0].R})
	if err != nil {
		return nil, err
	}
	other := dense.Sum(dense.From(mean), -1, dense.From(deviation))
	other.Scale(1/n, other)
	onOther := dense.Rows(other)
	onSelf := dense.Rows(dense.Sum(dense.From(deviation), 1, other))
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
		return nil, fmt.Errorf("with the plants' states numbered one after another, %w", err)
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
