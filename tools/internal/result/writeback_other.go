//go:build !linux

package result

import "os"

func startWriteback(*os.File, int64, int64) {}
