package stability

import "github.com/floodloop/floodloop/internal/certificate"

// checkable returns the loop in the form that package certificate checks.
func (l Loop) checkable() certificate.Remote {
	return certificate.Remote{
		A: l.A, B: l.B, NominalA: l.A, NominalB: l.B, F: l.F,
		Sensor: l.Sensor, Control: l.Control, Both: []float64{l.Sensor * l.Control},
	}
}

// CheckLMI tests a matrix against the LMI of Theorem 1, whose left side is E[Ãᵀ P Ã] − P.
func (l Loop) CheckLMI(p [][]float64) error { return l.checkable().Check(p) }

// Check tests a certificate against the conditions of the paper's Lemma on average dwell time.
func (d *Dwell) Check(loops []Loop) error {
	var claims []certificate.Remote
	for _, l := range loops {
		claims = append(claims, l.checkable())
	}
	return certificate.CheckDwell(claims, d.P, d.Alpha, d.Mu, d.Steps)
}
