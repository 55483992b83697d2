package flat

import (
	"bufio"
	"encoding/binary"
	"errors"
	"hash"
	"hash/adler32"
	"hash/crc32"
	"io"
	"math"
	"slices"

	"github.com/klauspost/compress/flate"

	"voxview/internal/format"
	"voxview/internal/store/codec"
)

// checkpoint is a place between two deflate blocks at which decoding can resume. Its offsets count from the start of
// the file and of the decoded stream.
type checkpoint struct {
	flate.InflateCheckpoint
	isGzip bool
	sum    hash.Hash32 // of the member so far
}

// inflater decodes zlib, or gzip of any number of members, and notes checkpoints on the way. It reads the wrappers
// itself, since the libraries' readers cannot start in the middle.
type inflater struct {
	input    *bufio.Reader
	file     *format.Section // what input buffers
	member   io.Reader       // nil between members
	isGzip   bool
	sum      hash.Hash32
	position int64
	started  bool

	// The first block end at or after the position due becomes a checkpoint. The decoder runs ahead of Read, so the
	// checkpoint is pending until Read has passed it and its checksum is known; then it is noted, for the pager to take.
	due            int64
	pending, noted *checkpoint
}

func newInflater(input *bufio.Reader, file *format.Section, from *checkpoint) *inflater {
	z := &inflater{input: input, file: file, due: math.MaxInt64}
	if from != nil {
		z.started, z.isGzip = true, from.isGzip
		z.sum = cloneSum(from.sum)
		z.position = from.UncompressedOffset
		z.resume(from.InflateCheckpoint)
	}
	return z
}

func cloneSum(sum hash.Hash32) hash.Hash32 {
	clone, _ := sum.(hash.Cloner).Clone() // CRC-32 and Adler-32 always can
	return clone.(hash.Hash32)
}

func (z *inflater) resume(from flate.InflateCheckpoint) {
	z.member = flate.NewReaderOpts(z.input, flate.WithResumeFrom(from), flate.WithEobCallback(z.atBlockEnd))
}

func (z *inflater) atBlockEnd(at flate.InflateCheckpoint) {
	if at.UncompressedOffset >= z.due && z.pending == nil {
		at.Window = slices.Clone(at.Window)
		z.pending = &checkpoint{InflateCheckpoint: at, isGzip: z.isGzip}
		z.due = math.MaxInt64
	}
}

func (z *inflater) Read(p []byte) (int, error) {
	if z.member == nil {
		if err := z.readHeader(); err != nil {
			return 0, err
		}
		z.resume(flate.InflateCheckpoint{
			UncompressedOffset: z.position, CompressedOffset: z.file.Offset - int64(z.input.Buffered()),
		})
	}
	n, err := z.member.Read(p)
	fresh := p[:n]
	if z.pending != nil && z.pending.UncompressedOffset <= z.position+int64(n) {
		before := z.pending.UncompressedOffset - z.position
		z.sum.Write(fresh[:before])
		z.pending.sum = cloneSum(z.sum)
		fresh = fresh[before:]
		z.noted, z.pending = z.pending, nil
	}
	z.sum.Write(fresh)
	z.position += int64(n)
	if errors.Is(err, io.EOF) {
		z.member = nil
		err = z.readTrailer()
	}
	return n, err
}

// readHeader starts a member. After the first, whatever is not another gzip member ends the stream.
func (z *inflater) readHeader() error {
	start, err := z.input.Peek(len(codec.GzipSignature))
	switch {
	case err != nil:
		return err
	case codec.IsGzip(start):
		z.started, z.isGzip = true, true
		z.sum = crc32.NewIEEE()
		return unexpected(z.skipGzipHeader())
	case z.started:
		return io.EOF
	case !isZlibHeader(start):
		return errors.New("it has no gzip or zlib header")
	}
	z.started, z.sum = true, adler32.New()
	_, err = z.input.Discard(2)
	return err
}

// isZlibHeader follows RFC 1950: the method is deflate, no dictionary is needed, and the check bits hold.
func isZlibHeader(start []byte) bool {
	const deflate, needsDictionary = 8, 0x20
	return start[0]&0x0f == deflate && start[1]&needsDictionary == 0 && binary.BigEndian.Uint16(start)%31 == 0
}

// skipGzipHeader follows RFC 1952.
func (z *inflater) skipGzipHeader() error {
	const hasCRC, hasExtra, hasName, hasComment = 2, 4, 8, 16
	var fixed [10]byte
	if _, err := io.ReadFull(z.input, fixed[:]); err != nil {
		return err
	}
	flags := fixed[3]
	if flags&hasExtra != 0 {
		var length uint16
		if err := binary.Read(z.input, binary.LittleEndian, &length); err != nil {
			return err
		}
		if _, err := z.input.Discard(int(length)); err != nil {
			return err
		}
	}
	for _, hasText := range []byte{hasName, hasComment} {
		if flags&hasText == 0 {
			continue
		}
		if err := z.skipText(); err != nil {
			return err
		}
	}
	if flags&hasCRC == 0 {
		return nil
	}
	_, err := z.input.Discard(2)
	return err
}

// skipText passes a text that ends with a zero byte.
func (z *inflater) skipText() error {
	for {
		char, err := z.input.ReadByte()
		if err != nil || char == 0 {
			return err
		}
	}
}

func (z *inflater) readTrailer() error {
	trailer, order := make([]byte, 4), binary.ByteOrder(binary.BigEndian)
	if z.isGzip {
		trailer, order = make([]byte, 8), binary.LittleEndian
	}
	if _, err := io.ReadFull(z.input, trailer); err != nil {
		return unexpected(err)
	}
	if order.Uint32(trailer) != z.sum.Sum32() {
		return errors.New("its checksum does not match")
	}
	return nil
}

func unexpected(err error) error {
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}
