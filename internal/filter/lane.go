package filter

import (
	"context"

	"voxview/internal/device"
	"voxview/internal/store/codec"
	"voxview/internal/vm/brick"
	"voxview/internal/volume"
	"voxview/internal/volume/block"
	"voxview/kernels"
)

// lane is a stream and buffers that work on one piece at a time.
type lane struct {
	*runner
	// floats carries a work box to the device and back.
	floats []float32
	// fragments keeps its memory from one piece of a census to the next.
	fragments []Component
}

// Piece is a part of a result that is on the device.
type Piece struct {
	box     volume.Box
	program *program
	// lane is nil if the piece is value throughout.
	lane  *lane
	value float32
	// ranked has the stored value of each rank, if the kernels work on ranks.
	ranked []byte
	// baseline has been taken off the piece's input.
	baseline float64
	params   kernels.Params
}

// compute runs the chain for a piece of the result, and calls use while that is on the device.
func (r *Result) compute(ctx context.Context, region volume.Region, use func(*Piece) error) error {
	if r.options.Pace != nil {
		r.options.Pace(ctx)
	}
	p := &Piece{box: region.Box, program: r.programs[region.Level], baseline: r.inputBaseline(region)}
	in := r.converter.less(p.baseline)
	if p.baseline != 0 {
		// A threshold's ends move with the baseline. The program's reach and boxes stay the same.
		p.program = in.chain.alignedProgram(r.input.Info().Levels[region.Level])
	}
	from := r.inInput(region)
	from.Box.Min = from.Box.Min.Sub(p.program.reach)
	from.Box.Max = from.Box.Min.Add(p.program.box(region.Box.Size()))
	stored := codec.GetBuffer(from.Box.Size().Count() * in.dtype.Size())
	defer stored.Release()
	uniform, err := r.input.Read(ctx, from, stored.Bytes)
	if err != nil {
		return err
	}
	if uniform {
		value := []float32{0}
		p.ranked = in.load(value, stored.Bytes)
		p.value = in.chain.ofUniform(value[0])
		// OnDevice and the numbering of components need the piece on the device, unless it is zero.
		neededOnDevice := r.options.Floats || r.chain.Labels()
		if p.value == 0 || !neededOnDevice {
			return use(p)
		}
		block.Repeat(stored.Bytes, in.dtype.Size())
	}
	if p.lane, err = r.takeLane(ctx); err != nil {
		return err
	}
	defer func() { r.lanes <- p.lane }()
	p.params.Filter = p.program.params(p.box.Size(), 1)
	floats, err := p.lane.staging(p.params.Filter.To, from.Box.Size().Count())
	if err != nil {
		return err
	}
	p.ranked = in.load(floats, stored.Bytes)
	p.launch(floats, from.Box, r.input.Info().Levels[region.Level].Bounds())
	return use(p)
}

func (r *Result) takeLane(ctx context.Context) (*lane, error) {
	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case <-r.lifetime.Done():
		return nil, r.lifetime.Err()
	case l := <-r.lanes:
		if l != nil {
			return l, nil
		}
	}
	// On a coarser level a chain reaches no further.
	p := r.programs[0]
	runner, err := newRunner(r.device, kernels.JobInputs, p.workWords(r.piece, 1))
	if err != nil {
		r.lanes <- nil
		return nil, err
	}
	return &lane{runner: runner, floats: make([]float32, p.box(r.piece).Count())}, nil
}

// inPlace reports whether the host can address the work buffer.
func (l *lane) inPlace() bool {
	_, shared := l.work.(device.HostBuffer)
	return shared
}

// staging is where the host handles some words of the work buffer: the words themselves if it can reach them.
func (l *lane) staging(offset int32, count int) ([]float32, error) {
	if !l.inPlace() {
		return l.floats[:count], nil
	}
	return device.Reinterpret[float32](l.work.(device.HostBuffer).Host()[offset:][:count]), l.stream.Fence().Wait()
}

// launch uploads a work box and runs the chain on it. It leaves the parameters' From at the result's first voxel.
func (p *Piece) launch(floats []float32, box, level volume.Box) {
	l, f := p.lane, &p.params.Filter
	f.Inputs, f.Weights = brick.Ijk(p.box.Size()), kernels.JobInputs
	l.stream.Write(l.jobs, 0, append(appendJob(nil, 0, volume.Vec{}, box, level.Max), p.program.weights...))
	if !l.inPlace() {
		l.stream.Write(l.work, int(f.To), device.Reinterpret[int32](floats))
	}
	p.program.run(l.stream, f, l.bindings(), box.Intersect(level) != box)
	f.From += int32(box.Size().Index(p.program.reach))
}

func (p *Piece) run(kernel kernels.Kernel, threads int, bindings device.Bindings) {
	p.lane.stream.Launch(device.Launch{Kernel: kernel, Threads: threads, Params: &p.params, Bindings: bindings})
}

// download returns the work box from the result's first voxel to its last.
func (p *Piece) download() ([]float32, error) {
	l, size := p.lane, p.box.Size()
	floats, err := l.staging(p.params.Filter.From, p.program.box(size).Index(size.Sub(volume.Vec{1, 1, 1}))+1)
	if err != nil || l.inPlace() {
		return floats, err
	}
	l.stream.Read(l.work, int(p.params.Filter.From), device.Reinterpret[int32](floats))
	return floats, l.stream.Fence().Wait()
}

// OnDevice computes a region in pieces, and passes each to use while it is on the device. The result must have been
// opened with Floats.
func (r *Result) OnDevice(ctx context.Context, region volume.Region, use func(*Piece) error) error {
	for piece := range r.piecesOf(region) {
		err := r.compute(ctx, piece, func(p *Piece) error {
			if p.lane != nil {
				if err := p.lane.stream.Fence().Wait(); err != nil {
					return err
				}
			}
			return use(p)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// Zero returns the piece's box if that is zero throughout. Such a piece is not on the device.
func (p *Piece) Zero() (volume.Box, bool) { return p.box, p.lane == nil }

// StoreIn writes the piece into a block that covers a box, and lies in a buffer from an offset. With a label, the piece
// is a mask whose voxels get that label; without, its values are stored as floats.
func (p *Piece) StoreIn(buffer device.Buffer, offset int, box volume.Box, label uint32) error {
	l, corner := p.lane, p.box.Min.Sub(box.Min)
	l.stream.Write(l.jobs, kernels.JobCorner, []int32{int32(corner[0]), int32(corner[1]), int32(corner[2])})
	p.params.Brick.Stored = brick.Ijk(box.Size())
	p.params.Task.Value = int32(label)
	p.params.Filter.To = int32(offset)
	bindings := l.bindings()
	bindings.Frame = buffer
	p.run(kernels.StoreInLayer, box.Size().Count(), bindings)
	return l.stream.Fence().Wait()
}
