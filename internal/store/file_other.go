//go:build !linux

package store

import (
	"os"
	"path/filepath"
)

type openedFile = *os.File

func openFile(key []byte) (file openedFile, size int64, err error) {
	name := filepath.FromSlash(string(key))
	file, err = os.Open(name)
	if err != nil {
		if _, linkErr := os.Readlink(name); linkErr == nil && isAbsent(err) {
			return nil, 0, errBrokenLink
		}
		return nil, 0, err
	}
	info, err := file.Stat()
	if err != nil {
		file.Close()
		return nil, 0, err
	}
	return file, info.Size(), nil
}
