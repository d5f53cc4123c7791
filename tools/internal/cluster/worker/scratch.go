package worker

import (
	"errors"
	"os"
)

// TryScratchFolder reports why a small file cannot be written where tasks work, or nil.
func TryScratchFolder() error {
	file, err := os.CreateTemp("", "floodloop-probe-")
	if err != nil {
		return err
	}
	_, err = file.Write(make([]byte, 4096))
	return errors.Join(err, file.Close(), os.Remove(file.Name()))
}
