package filter

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"slices"
	"sync"

	"voxview/internal/base/parallel"
	"voxview/internal/device"
	"voxview/internal/hostcache/voxels"
	"voxview/internal/volume"
	"voxview/internal/volume/block"
	"voxview/kernels"
)

const (
	// DefaultBudget is device memory enough for every lane, with all but the widest blurs.
	DefaultBudget = 256 << 20
	mostLanes     = 16
	// Pieces are read ahead of those on the device: a few for a disk, and enough to hide a network's latency.
	readAhead, remoteReadAhead = 1, 8
)

// Options are the choices of a Result.
type Options struct {
	// Box is the part of the input that the result covers; all of it if zero. Voxels around it still count as neighbours.
	Box volume.Box
	// Channel and Time, if set, are the only ones of the input that the result has.
	Channel, Time *int
	// Budget is the most bytes on the device. Zero means DefaultBudget.
	Budget int64
	// Lanes is the most pieces on the device at once. Zero means one for each core.
	Lanes int
	// Chunk, if set, is the size of the result's chunks: powers of two.
	Chunk volume.Vec
	// Pace, if set, is called before each piece, and may wait.
	Pace func(context.Context)
	// Floats makes every result but labels float32, in true values.
	Floats bool
	// Preview gives the result all the input's levels, each filtered on its own. It goes with no Box.
	Preview bool
}

// Result is a chain's result as a volume, which is computed piece by piece as it is read.
type Result struct {
	device   device.Device
	input    *voxels.Reader
	options  Options
	intake   intake
	programs []*program // by level
	info     volume.Info
	piece    volume.Vec
	// lanes holds those that are free; one that is nil has yet to be made.
	lanes chan *lane

	// Counting components outlives the read that began it.
	life     context.Context
	end      context.CancelFunc
	counting sync.WaitGroup
	mutex    sync.Mutex
	censuses map[volume.Region]*census
}

// Open plans a result. It takes memory when it is first read.
func Open(dev device.Device, input *voxels.Reader, chain Chain, options Options) (*Result, error) {
	source := input.Info()
	options.Box = cmp.Or(options.Box, source.Levels[0].Bounds())
	r := &Result{device: dev, input: input, options: options, intake: newIntake(chain, source, options.Floats), censuses: map[volume.Region]*census{}}
	for _, level := range source.Levels {
		p := r.intake.chain.program(level)
		p.aligned, r.programs = true, append(r.programs, p)
	}
	r.describe(chain)

	p, overhead := r.programs[0], kernels.JobInputs+weightWords
	words := int(cmp.Or(options.Budget, DefaultBudget) / 4)
	counted := r.intake.domain == ranks || slices.ContainsFunc(p.passes, func(pass Pass) bool { return pass.Kernel == kernels.RepeatBorder })
	var err error
	if r.piece, err = pieceFor(r.info.Levels[0].Chunk.Size, p, min(words-overhead, dev.Info().MaxBufferWords), counted); err != nil {
		return nil, err
	}
	lanes := cmp.Or(options.Lanes, min(parallel.Cores, mostLanes))
	if limit := dev.Info().MaxBackgroundStreams; limit > 0 {
		lanes = min(lanes, limit)
	}
	r.lanes = make(chan *lane, min(lanes, words/(p.workWords(r.piece, 1)+overhead)))
	for range cap(r.lanes) {
		r.lanes <- nil
	}
	r.life, r.end = context.WithCancel(context.Background())
	return r, nil
}

func (r *Result) describe(chain Chain) {
	source, info, box := r.input.Info(), &r.info, r.options.Box
	*info = *source
	info.Format, info.Name, info.Warnings, info.Remote = "result", source.Name+" "+chain.String(), nil, false
	info.DType, info.Channels = chain.Output(source.DType), slices.Clone(source.Channels)
	if c := r.options.Channel; c != nil {
		info.Channels, info.RGB = info.Channels[*c:][:1], false
		info.Channels[0].Hidden = false
	}
	if r.options.Time != nil {
		info.Timepoints = 1
	}
	if chain.firstComputing() >= 0 || r.options.Floats {
		info.Slope, info.Intercept, info.RGB, info.Display, info.Labels = 0, 0, false, volume.Display{}, chain.Masks()
		info.Palette = nil
	}
	if r.options.Floats && !chain.Labels() {
		info.DType = volume.Float32
	}
	if slices.ContainsFunc(chain, func(step Step) bool { return step.OfUniform != nil }) {
		info.ValueUnit = ""
		for c := range info.Channels {
			info.Channels[c].Window = nil
		}
	}
	stored := source.Levels[0].Chunk.Size
	if source.Sequential {
		stored = volume.Vec{source.Size()[0], source.Size()[1], stored[2]}
	}
	shape := volume.ChunkShape{Size: cmp.Or(r.options.Chunk, chunkFor(stored, box.Size(), r.programs[0].reach)), Channels: 1, Timepoints: 1}
	info.Levels = []volume.Level{volume.NewLevel(box.Size(), [3]float64{1, 1, 1}, shape)}
	for axis, start := range box.Min {
		info.Levels[0].Offset[axis] = float64(start)
	}
	if r.options.Preview && !chain.Labels() {
		for _, level := range source.Levels[1:] {
			level.Chunk = shape
			info.Levels = append(info.Levels, level)
		}
	}
}

// Info implements volume.Source.
func (r *Result) Info() *volume.Info { return &r.info }

// Workers is how many goroutines should read the result: one for each lane, and some that read the input ahead.
func (r *Result) Workers() int {
	if r.input.Info().Remote {
		return cap(r.lanes) + remoteReadAhead
	}
	return cap(r.lanes) + readAhead
}

// Close waits for the pieces that are on the device, and frees its memory. It leaves the input open.
func (r *Result) Close() error {
	r.mutex.Lock()
	r.end()
	r.mutex.Unlock()
	r.counting.Wait()
	for range cap(r.lanes) {
		if l := <-r.lanes; l != nil {
			l.close()
		}
	}
	return nil
}

// inInput is where the input has a region of the result.
func (r *Result) inInput(region volume.Region) volume.Region {
	region.Box = volume.Box{Min: region.Box.Min.Add(r.options.Box.Min), Max: region.Box.Max.Add(r.options.Box.Min)}
	if r.options.Channel != nil {
		region.Channel = *r.options.Channel
	}
	if r.options.Time != nil {
		region.Time = *r.options.Time
	}
	return region
}

// piecesOf cuts a region along the grid of pieces.
func (r *Result) piecesOf(region volume.Region) iter.Seq[volume.Region] {
	return func(yield func(volume.Region) bool) {
		for index := range region.Box.Blocks(r.piece).Cells() {
			piece := region
			if piece.Box = volume.Block(index, r.piece).Intersect(region.Box); !yield(piece) {
				return
			}
		}
	}
}

// allPieces yields those of a channel and time point, chunk by chunk.
func (r *Result) allPieces(stack volume.Region) iter.Seq[volume.Region] {
	level := r.info.Levels[0]
	return func(yield func(volume.Region) bool) {
		for index := range level.Bounds().Blocks(level.Chunk.Size).Cells() {
			stack.Box = volume.Block(index, level.Chunk.Size).Intersect(level.Bounds())
			for piece := range r.piecesOf(stack) {
				if !yield(piece) {
					return
				}
			}
		}
	}
}

// ReadChunk implements volume.Source.
func (r *Result) ReadChunk(ctx context.Context, id volume.ChunkID, dst []byte) (bool, error) {
	level := r.info.Levels[id.Level]
	out := block.Block{Data: dst, Box: volume.Block(id.Index, level.Chunk.Size), Width: r.info.DType.Size()}
	region := volume.Region{Level: id.Level, Channel: id.Channel, Time: id.Time, Box: out.Box.Intersect(level.Bounds())}
	read := r.readValues
	if r.intake.chain.Labels() {
		read = r.readLabels
	}
	return false, parallel.Each(ctx, cap(r.lanes), r.piecesOf(region), func(ctx context.Context, piece volume.Region) error {
		if err := read(ctx, piece, out); err != nil {
			return fmt.Errorf("%v: %w", r.intake.chain.Last().Name, err)
		}
		return nil
	})
}

// readValues sets the part of out that a piece covers.
func (r *Result) readValues(ctx context.Context, region volume.Region, out block.Block) error {
	if len(r.programs[region.Level].passes) == 0 && r.intake.domain != trueValues {
		from := r.inInput(region)
		shift := from.Box.Min.Sub(region.Box.Min)
		out.Box = volume.Box{Min: out.Box.Min.Add(shift), Max: out.Box.Max.Add(shift)}
		return r.input.ReadInto(ctx, from, out)
	}
	return r.compute(ctx, region, func(p *Piece) error {
		if p.lane == nil {
			var value [8]byte
			storeRow(value[:], []float32{p.value}, r.info.DType, p.ranked)
			out.Fill(region.Box, value[:])
			return nil
		}
		floats, err := p.download()
		if err != nil {
			return err
		}
		size, box := region.Box.Size(), p.program.box(region.Box.Size())
		row, plane := out.Strides()
		data := out.Data[out.Offset(region.Box.Min):]
		for z := range size[2] {
			for y := range size[1] {
				storeRow(data[z*plane+y*row:], floats[(z*box[1]+y)*box[0]:][:size[0]], r.info.DType, p.ranked)
			}
		}
		return nil
	})
}
