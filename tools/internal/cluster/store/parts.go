package store

import "strconv"

// PartPath is the Path, among a study's Saved.Checkpoints, of the checkpoint of one of its runs.
func PartPath(part int) string { return "part/" + strconv.Itoa(part) }

// PartCheckpoint returns the checkpoint of one of a study's runs, and whether it has one.
func (j *Job) PartCheckpoint(part int) (Piece, bool) {
	path := PartPath(part)
	for _, p := range j.Saved.Checkpoints {
		if p.Path == path {
			return p, true
		}
	}
	return Piece{}, false
}
