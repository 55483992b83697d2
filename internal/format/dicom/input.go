package dicom

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/flate"

	"voxview/internal/format"
	"voxview/internal/store"
)

// windowBytes holds most headers whole.
const windowBytes = 16 << 10

// input reads a data set. It skips without reading, unless the data set is deflated.
type input struct {
	buffer   *bufio.Reader
	section  format.Section
	position int64 // in the file, or in the inflated data
	deflated bool
}

func newInput(ctx context.Context, file store.Location, offset, size int64) *input {
	in := &input{section: format.Section{Context: ctx, File: file, Offset: offset, End: size}, position: offset}
	in.buffer = bufio.NewReaderSize(&in.section, windowBytes)
	return in
}

// inflate treats all that follows as deflated.
func (in *input) inflate() {
	in.buffer = bufio.NewReader(flate.NewReader(in.buffer))
	in.position = 0
	in.deflated = true
}

func (in *input) atEnd() bool {
	_, err := in.buffer.Peek(1)
	return errors.Is(err, io.EOF)
}

func (in *input) read(dst []byte) error {
	n, err := io.ReadFull(in.buffer, dst)
	in.position += int64(n)
	return explainEnd(err)
}

func (in *input) skip(n int64) error {
	if !in.deflated && n > in.section.End-in.position {
		return fmt.Errorf("%w: it has %d bytes of the %d that are needed", store.ErrShort, in.section.End, in.position+n)
	}
	in.position += n
	if in.deflated || n <= int64(in.buffer.Buffered()) {
		_, err := in.buffer.Discard(int(n))
		return explainEnd(err)
	}
	in.section.Offset = in.position
	in.buffer.Reset(&in.section)
	return nil
}

func explainEnd(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return fmt.Errorf("%w: it ends within an element", store.ErrShort)
	}
	return err
}
