package format

import (
	"context"
	"io"

	"voxview/internal/store"
)

// Section reads a range of a file in order.
type Section struct {
	Context     context.Context
	File        store.Location
	Offset, End int64
	// Failure is the error of the last read from the store. It lets the caller of a decoder tell a failed read from
	// damaged data.
	Failure error
}

func (s *Section) Read(p []byte) (int, error) {
	if s.Offset >= s.End {
		return 0, io.EOF
	}
	p = p[:min(int64(len(p)), s.End-s.Offset)]
	s.Failure = s.File.ReadAt(s.Context, p, s.Offset)
	if s.Failure != nil {
		return 0, s.Failure
	}
	s.Offset += int64(len(p))
	return len(p), nil
}
