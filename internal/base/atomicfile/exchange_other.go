//go:build !linux

package atomicfile

import "errors"

// Exchange swaps two files or folders in one step, which only Linux does here.
func Exchange(_, _ string) error { return errors.ErrUnsupported }
