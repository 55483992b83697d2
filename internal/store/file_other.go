//go:build !linux

package store

import (
	"os"
	"path/filepath"
)

type openedFile = *os.File

func openFile(key []byte) (file openedFile, size int64, err error) {
	if file, err = os.Open(filepath.FromSlash(string(key))); err != nil {
		return nil, 0, err
	}
	info, err := file.Stat()
	if err != nil {
		file.Close()
		return nil, 0, err
	}
	return file, info.Size(), nil
}
