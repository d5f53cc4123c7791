package scenario

import "time"

// Record says what a result folder gets beyond the summary.
type Record struct {
	Interval time.Duration `yaml:"interval" range:"0s,365d"` // between the rows of plants.csv; 0s for none
	Plants   []string      `yaml:"plants" items:"10000"`     // that get rows; by default all
	Compress bool          `yaml:"compress,optional"`        // write plants.csv.gz in place of plants.csv
}
