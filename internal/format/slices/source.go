package slices

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"

	"voxview/internal/format"
	"voxview/internal/store"
	"voxview/internal/volume"
)

const (
	// maxOpenFiles is how many files keep their headers in memory.
	maxOpenFiles = 4096
	// Opening compares so many files with the first, evenly spread. The others are compared when they are read.
	checkedOnDisk, checkedRemotely = 256, 16
	checksInFlight                 = 16
)

// source is a series of files as a volume.
type source struct {
	info   volume.Info
	folder store.Location
	grid
	first *file
	// unnumbered says that the files are stacked in the order of their names, having no numbering in common.
	unnumbered bool

	mutex sync.Mutex
	files map[int]*file
}

// Files implements format.Spread.
func (s *source) Files() (files []store.Location) {
	for _, name := range s.names {
		if name != "" {
			files = append(files, s.folder.Join(name))
		}
	}
	return files
}

// Address implements format.Addressed. A numbered series is known by its first file, which stays as the series grows.
func (s *source) Address() format.Address {
	if s.unnumbered {
		return format.Address{Location: s.folder, Series: format.SelectionSeries(s.Files())}
	}
	return format.Address{Location: s.folder, Series: s.names[0]}
}

// newSource takes the series' description from its first file.
func newSource(ctx context.Context, folder store.Location, files *series, allowGaps bool) (volume.Source, error) {
	arranged, err := files.arrange(allowGaps)
	if err != nil {
		return nil, err
	}
	extent := arranged.extent
	first, err := openFile(ctx, folder.Join(arranged.names[0]))
	if err != nil {
		return nil, err
	}
	if !files.stacks(first) {
		return nil, fmt.Errorf("%v is a volume (%v), not a slice", first.location, first)
	}
	if channels := extent[alongChannel] * len(first.info.Channels); channels > volume.MaxChannels {
		return nil, fmt.Errorf("the series has %d channels; 1 to %d are supported", channels, volume.MaxChannels)
	}
	s := &source{info: *first.info, folder: folder, grid: arranged, first: first, files: map[int]*file{}}
	s.unnumbered = files.title != ""
	s.info.Format = "slices"
	s.info.Name = files.name()
	s.info.Warnings = slices.Concat(first.info.Warnings, arranged.warnings)
	s.info.Timepoints *= extent[alongTime]
	if extent[alongChannel] > 1 {
		s.info.Channels = make([]volume.Channel, extent[alongChannel]*len(first.info.Channels))
		s.info.RGB = false
		s.info.Palette = nil
	}
	s.info.Levels = slices.Clone(first.info.Levels)
	for i := range s.info.Levels {
		s.info.Levels[i].Size[2] *= extent[alongZ]
	}
	if err := s.checkSample(ctx); err != nil {
		return nil, err
	}
	if extent[alongChannel] == 1 {
		s.comparePalettes()
	}
	return s, nil
}

// comparePalettes takes the longest palette of the files that have been opened, or warns if they disagree.
func (s *source) comparePalettes() {
	longest := s.first.palette()
	for _, f := range s.files {
		if other := f.palette(); !format.SamePalette(longest, other) {
			s.info.Warnings = append(s.info.Warnings, format.OtherPalettes)
			return
		} else if len(other) > len(longest) {
			longest = other
		}
	}
	if len(longest) > len(s.first.palette()) {
		s.info.Channels = slices.Clone(s.info.Channels)
		s.info.Palette = nil
		format.SetPalette(&s.info, 0, longest)
	}
}

// checkSample finds a misfit early, without making a long series slow to open.
func (s *source) checkSample(ctx context.Context) error {
	count := checkedRemotely
	if _, onDisk := s.folder.Store.(store.Disk); onDisk {
		count = checkedOnDisk
	}
	errs := make([]error, min(count, len(s.names)))
	var group sync.WaitGroup
	for worker := range checksInFlight {
		group.Go(func() {
			for i := worker; i < len(errs); i += checksInFlight {
				if index := i * (len(s.names) - 1) / max(len(errs)-1, 1); s.names[index] != "" {
					_, errs[i] = s.file(ctx, index)
				}
			}
		})
	}
	group.Wait()
	return cmp.Or(errs...)
}

func (s *source) file(ctx context.Context, index int) (*file, error) {
	s.mutex.Lock()
	f := s.files[index]
	s.mutex.Unlock()
	if f != nil {
		return f, nil
	}
	f, err := openFile(ctx, s.folder.Join(s.names[index]))
	if err != nil {
		return nil, err
	}
	if f.String() != s.first.String() {
		return nil, fmt.Errorf("%v: it is %v, unlike %s, which is %v", f.location, f, s.first.location.Base(), s.first)
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if len(s.files) >= maxOpenFiles {
		for victim := range s.files { // a random one, since LRU would never hit in a sweep through a longer series
			delete(s.files, victim)
			break
		}
	}
	s.files[index] = f
	return f, nil
}

// Info implements volume.Source.
func (s *source) Info() *volume.Info { return &s.info }

// Close implements volume.Source.
func (s *source) Close() error { return nil }

// ChunkFile implements format.Filed.
func (s *source) ChunkFile(id volume.ChunkID) (store.Location, volume.Box) {
	number, _ := s.locate(id)
	return s.folder.Join(s.names[number]), id.Cell()
}

// locate returns the number of a chunk's file, and the chunk's id within it.
func (s *source) locate(id volume.ChunkID) (int, volume.ChunkID) {
	chunk := s.info.Levels[id.Level].Chunk
	var at volume.Vec
	if s.extent[alongZ] > 1 {
		at[alongZ] = id.Index[2]
		id.Index[2] = 0
	}
	if s.extent[alongTime] > 1 {
		at[alongTime] = id.Time
		id.Time = 0
	}
	chunksPerFile := (len(s.first.info.Channels) + chunk.Channels - 1) / chunk.Channels
	at[alongChannel] = id.Channel / chunksPerFile
	id.Channel = id.Channel % chunksPerFile
	return s.extent.Index(at), id
}

// ReadChunk implements volume.Source.
func (s *source) ReadChunk(ctx context.Context, id volume.ChunkID, dst []byte) (bool, error) {
	number, id := s.locate(id)
	if s.names[number] == "" {
		clear(dst[:s.info.DType.Size()])
		return true, nil
	}
	f, err := s.file(ctx, number)
	if err != nil {
		return false, err
	}
	return false, f.read(ctx, id, s.info.Levels[id.Level].Chunk, dst)
}
