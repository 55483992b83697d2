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
	"voxview/internal/hostcache/spill"
	"voxview/internal/hostcache/voxels"
	"voxview/internal/volume"
	"voxview/internal/volume/block"
	"voxview/kernels"
)

const (
	// DefaultBudget is device memory enough for every lane, with all but the widest blurs.
	DefaultBudget = 256 << 20
	maxLanes      = 16
	// Pieces are read ahead of those on the device: a few for a disk, and enough to hide a network's latency.
	localReadAhead, remoteReadAhead = 1, 8
)

// Options are the choices of a Result.
type Options struct {
	// Box is the part of the input that the result covers; all of it if zero. Voxels around it still count as neighbours.
	Box volume.Box
	// Channel and Time, if set, are the only ones of the input that the result has.
	Channel, Time *int
	// Budget is the maximum of bytes on the device. Zero means DefaultBudget.
	Budget int64
	// Lanes is the maximum of pieces on the device at once. Zero means one for each core.
	Lanes int
	// Chunk, if set, is the size of the result's chunks: powers of two.
	Chunk volume.Vec
	// Pace, if set, is called before each piece, and may wait.
	Pace func(context.Context)
	// Floats makes every result but labels float32, in true values.
	Floats bool
	// Baselines are taken off true values before they are narrowed to single precision. A blur of such values is
	// float64, or with Floats still lacks them.
	Baselines Baselines
}

// Result is a chain's result as a volume, which is computed piece by piece as it is read.
type Result struct {
	device    device.Device
	input     *voxels.Reader
	chain     Chain
	options   Options
	converter converter
	programs  []*program // by level of the input
	info      volume.Info
	piece     volume.Vec
	// lanes holds those that are free; one that is nil has yet to be made.
	lanes chan *lane

	// lifetime ends with Close. A census runs within it, and so outlives the read that began it.
	lifetime context.Context
	end      context.CancelFunc
	counting sync.WaitGroup
	// censusStore is not closed with the result, since a Measurement goes on reading it.
	censusStore *spill.Store
	mutex       sync.Mutex
	censuses    map[volume.Region]*censusRun
}

// jobOverheadWords is what a lane takes on the device beside its work boxes.
const jobOverheadWords = kernels.JobInputs + weightWords

// Open plans a result. It takes memory when it is first read.
func Open(dev device.Device, input *voxels.Reader, chain Chain, options Options) (*Result, error) {
	r := plan(dev, input, chain, options)
	if err := r.start(); err != nil {
		return nil, err
	}
	return r, nil
}

// plan sets all that does not depend on the budget.
func plan(dev device.Device, input *voxels.Reader, chain Chain, options Options) *Result {
	source := input.Info()
	options.Box = cmp.Or(options.Box, source.Levels[0].Bounds())
	options.Budget = cmp.Or(options.Budget, DefaultBudget)
	r := &Result{
		device: dev, input: input, chain: chain, options: options, converter: newConverter(chain, source, options.Floats),
		censusStore: spill.New(censusMemory), censuses: map[volume.Region]*censusRun{},
	}
	for _, level := range source.Levels {
		r.programs = append(r.programs, r.converter.chain.alignedProgram(level))
	}
	r.describe(chain)
	return r
}

// start chooses the pieces and the number of lanes.
func (r *Result) start() (err error) {
	if r.piece, err = r.pieceWithin(r.options.Budget); err != nil {
		return err
	}
	lanes := cmp.Or(r.options.Lanes, min(parallel.Cores, maxLanes))
	if limit := r.device.Info().MaxBackgroundStreams; limit > 0 {
		lanes = min(lanes, limit)
	}
	laneWords := r.programs[0].workWords(r.piece, 1) + jobOverheadWords
	r.lanes = make(chan *lane, min(lanes, int(r.options.Budget/4)/laneWords))
	for range cap(r.lanes) {
		r.lanes <- nil
	}
	r.lifetime, r.end = context.WithCancel(context.Background())
	return nil
}

// pieceWithin is the size of the pieces for a budget in bytes.
func (r *Result) pieceWithin(budget int64) (volume.Vec, error) {
	p := r.programs[0]
	repeatsBorder := slices.ContainsFunc(p.passes, func(pass Pass) bool { return pass.Kernel == kernels.RepeatBorder })
	words := min(int(budget/4)-jobOverheadWords, r.device.Info().MaxBufferWords)
	return pieceFor(r.info.Levels[0].Chunk.Size, p, words, r.converter.domain == ranks || repeatsBorder)
}

// inputChunk is the size of the boxes in which the input is best read.
func (r *Result) inputChunk() volume.Vec {
	source := r.input.Info()
	chunk := source.Levels[0].Chunk.Size
	if source.Sequential {
		chunk[0], chunk[1] = source.Size()[0], source.Size()[1]
	}
	return chunk
}

// CheckWork refuses a result that could never be read to its end.
func (r *Result) CheckWork() error {
	stacks := len(r.info.Channels) * r.info.Timepoints
	if countOf(r.info.Size())*float64(stacks) > MaxVoxels {
		return ErrTooLarge
	}
	return r.input.CheckJob(0, r.options.Box, stacks)
}

func (r *Result) describe(chain Chain) {
	source, info, box := r.input.Info(), &r.info, r.options.Box
	*info = *source
	info.Format = "result"
	info.Name = source.Name + " " + chain.String()
	info.Warnings, info.Remote = nil, false
	info.DType = chain.Output(source.DType)
	info.Channels = slices.Clone(source.Channels)
	if c := r.options.Channel; c != nil {
		info.Channels = info.Channels[*c:][:1]
		info.RGB = false
		info.Channels[0].Hidden = false
	}
	if r.options.Time != nil {
		info.Timepoints = 1
	}
	if chain.firstComputing() >= 0 || r.options.Floats {
		// The values are new, so what the file said about showing them no longer holds.
		info.Slope, info.Intercept = 0, 0
		info.RGB, info.Palette = false, nil
		info.Display = volume.Display{}
		info.Labels, info.Segments = chain.Masks(), nil
	}
	if r.options.Floats && !chain.Labels() {
		info.DType = volume.Float32
	}
	restoresBaselines := len(r.options.Baselines) > 0 && chain.KeepsBaseline() && !r.options.Floats
	if restoresBaselines && chain.firstComputing() >= 0 {
		info.DType = volume.Float64
	}
	if slices.ContainsFunc(chain, func(step Step) bool { return step.OfUniform != nil }) {
		info.ValueUnit = ""
		for c := range info.Channels {
			info.Channels[c].Window = nil
		}
	}
	shape := volume.ChunkShape{Size: cmp.Or(r.options.Chunk, chunkFor(r.inputChunk(), box.Size(), r.programs[0].reach)), Channels: 1, Timepoints: 1}
	info.Levels = []volume.Level{volume.NewLevel(box.Size(), [3]float64{1, 1, 1}, shape)}
	for axis, start := range box.Min {
		info.Levels[0].Offset[axis] = float64(start)
	}
}

// Info implements volume.Source.
func (r *Result) Info() *volume.Info { return &r.info }

// Workers is how many goroutines should read the result: one for each lane, and some that read the input ahead.
func (r *Result) Workers() int { return cap(r.lanes) + r.readAhead() }

func (r *Result) readAhead() int {
	if r.input.Info().Remote {
		return remoteReadAhead
	}
	return localReadAhead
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
			piece.Box = volume.Block(index, r.piece).Intersect(region.Box)
			if !yield(piece) {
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
	return false, parallel.Each(ctx, cap(r.lanes), r.piecesOf(region), func(ctx context.Context, piece volume.Region) error {
		return r.readPiece(ctx, piece, out)
	})
}

// readPiece sets the part of out that a piece covers.
func (r *Result) readPiece(ctx context.Context, piece volume.Region, out block.Block) error {
	read := r.readValues
	if r.chain.Labels() {
		read = r.readLabels
	}
	if err := read(ctx, piece, out); err != nil {
		return fmt.Errorf("%v: %w", r.chain.Last().Name, err)
	}
	return nil
}

// readValues is readPiece for every chain but components.
func (r *Result) readValues(ctx context.Context, region volume.Region, out block.Block) error {
	if len(r.programs[region.Level].passes) == 0 && r.converter.domain != trueValues {
		from := r.inInput(region)
		shift := from.Box.Min.Sub(region.Box.Min)
		out.Box = volume.Box{Min: out.Box.Min.Add(shift), Max: out.Box.Max.Add(shift)}
		return r.input.ReadInto(ctx, from, out)
	}
	return r.compute(ctx, region, func(p *Piece) error {
		if p.lane == nil {
			var value [8]byte
			r.storeRow(value[:], []float32{p.value}, p)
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
				r.storeRow(data[z*plane+y*row:], floats[(z*box[1]+y)*box[0]:][:size[0]], p)
			}
		}
		return nil
	})
}
