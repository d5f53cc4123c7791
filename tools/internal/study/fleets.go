package study

// fewPlants is the most for which it is enough to show whether all held.
const fewPlants = 5

// HasFleets reports whether some point has so many plants that it matters how many of them held.
func (s *SweepOutline) HasFleets() bool {
	return s.Largest["plants"] > fewPlants
}
