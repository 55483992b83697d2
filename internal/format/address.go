package format

import (
	"crypto/sha256"
	"fmt"

	"voxview/internal/store"
)

// Address is where a dataset is, whichever of its files the user named and however they chose its series.
type Address struct {
	// Location is the file or folder that stands for the dataset.
	Location store.Location
	// Series tells the dataset from any others at its location. It is only for comparing, not a value for Options.Series.
	Series string
	// Headers are the files that describe the dataset. Those that Spread lists may be left out.
	Headers []store.Location
}

// Addressed is a source that can be opened by more than one name. Any other is known by the name that opened it.
type Addressed interface {
	// Address does no I/O.
	Address() Address
}

// NumberedSeries is the Address.Series of one of a file's images, counted from 0.
func NumberedSeries(number int) string {
	if number == 0 {
		return ""
	}
	return fmt.Sprintf("#%d", number)
}

// SelectionSeries is the Address.Series of an arbitrary selection of a folder's files.
func SelectionSeries(files []store.Location) string {
	hash := sha256.New()
	for _, file := range files {
		fmt.Fprintf(hash, "%q", file.Base())
	}
	return fmt.Sprintf("%d files %x", len(files), hash.Sum(nil)[:6])
}
