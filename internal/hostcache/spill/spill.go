// Package spill holds intermediate results that may outgrow memory, and would be costly to compute again.
package spill

import (
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"sync"

	"voxview/internal/base/atomicfile"
)

const pageBytes = 16 << 10

var errClosed = errors.New("the scratch space has been closed")

// Store is an array of bytes that grows. It keeps a fixed number of pages in memory, and the rest in a scratch file,
// which it creates only when they no longer fit. It is safe for concurrent use.
//
// The first error is kept for Err. From then on writes do nothing and reads give zeros, so callers need check only
// before they use what they have read.
type Store struct {
	mutex sync.Mutex
	size  int64
	// pages are in memory, and byNumber finds them. They are replaced by the clock algorithm, whose hand is an index.
	pages    []*page
	byNumber map[int64]*page
	hand     int
	maxPages int
	file     *atomicfile.Scratch
	err      error
}

type page struct {
	number int64
	data   []byte
	// dirty pages differ from the file, and referenced ones were used since the hand last passed them.
	dirty, referenced bool
}

// New returns an empty store. One that is not closed frees its file when it is garbage collected.
func New(memoryBytes int) *Store {
	return &Store{size: 1, byNumber: map[int64]*page{}, maxPages: max(memoryBytes/pageBytes, 1)}
}

// Allocate returns the offset of so many new bytes, which are zero. No offset is 0, so that may stand for none.
func (s *Store) Allocate(bytes int) int64 {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if bytes%pageBytes == 0 && bytes > 0 {
		// Whole pages start on a page, so that reading one of them loads one and not two.
		s.size = (s.size + pageBytes - 1) / pageBytes * pageBytes
	}
	offset := s.size
	s.size += int64(bytes)
	return offset
}

// Append allocates room for data, and writes it there.
func (s *Store) Append(data []byte) int64 {
	offset := s.Allocate(len(data))
	s.Write(offset, data)
	return offset
}

// Write copies data to an offset.
func (s *Store) Write(offset int64, data []byte) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	for len(data) > 0 {
		p := s.page(offset / pageBytes)
		if p == nil {
			return
		}
		p.dirty = true
		copied := copy(p.data[offset%pageBytes:], data)
		data = data[copied:]
		offset += int64(copied)
	}
}

// Read fills data from an offset.
func (s *Store) Read(offset int64, data []byte) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	for len(data) > 0 {
		p := s.page(offset / pageBytes)
		if p == nil {
			clear(data)
			return
		}
		copied := copy(data, p.data[offset%pageBytes:])
		data = data[copied:]
		offset += int64(copied)
	}
}

// Err is the first failure of the scratch file.
func (s *Store) Err() error {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.err
}

// Close frees the memory and the file.
func (s *Store) Close() {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.file != nil {
		s.file.Close()
	}
	s.file, s.pages, s.byNumber = nil, nil, nil
	s.err = errClosed
}

// page brings a page into memory. It returns nil if the store has failed.
func (s *Store) page(number int64) *page {
	if s.err != nil {
		return nil
	}
	p := s.byNumber[number]
	if p == nil {
		var err error
		if p, err = s.load(number); err != nil {
			s.err = fmt.Errorf("keeping intermediate results on disk: %w; free some space, or set XDG_CACHE_HOME to a folder that has more", err)
			return nil
		}
	}
	p.referenced = true
	return p
}

func (s *Store) load(number int64) (*page, error) {
	p, err := s.freePage()
	if err != nil {
		return nil, err
	}
	read := 0
	if s.file != nil {
		read, err = s.file.ReadAt(p.data, number*pageBytes)
		if err != nil && !errors.Is(err, io.EOF) {
			return nil, err
		}
	}
	clear(p.data[read:])
	p.number = number
	s.byNumber[number] = p
	return p, nil
}

// freePage returns a new page while there may be more, and otherwise evicts one.
func (s *Store) freePage() (*page, error) {
	if len(s.pages) < s.maxPages {
		p := &page{data: make([]byte, pageBytes)}
		s.pages = append(s.pages, p)
		return p, nil
	}
	for {
		p := s.pages[s.hand]
		s.hand = (s.hand + 1) % len(s.pages)
		if !p.referenced {
			delete(s.byNumber, p.number)
			return p, s.flush(p)
		}
		p.referenced = false
	}
}

func (s *Store) flush(p *page) error {
	if !p.dirty {
		return nil
	}
	if s.file == nil {
		file, err := atomicfile.CreateScratch(atomicfile.CacheFolder())
		if err != nil {
			// A cluster's nodes and containers often cannot write to the home folder.
			if file, err = atomicfile.CreateScratch(os.TempDir()); err != nil {
				return err
			}
		}
		s.file = file
		runtime.AddCleanup(s, func(file *atomicfile.Scratch) { file.Close() }, file)
	}
	p.dirty = false
	_, err := s.file.WriteAt(p.data, p.number*pageBytes)
	return err
}
