package kernels

// Each struct of this file is also defined for the kernels. To be laid out alike in Go, C++ and GLSL's std140, a
// struct holds 32-bit fields and other structs only, with the structs first, and fills a multiple of 16 bytes.

// Xyz is a vector. W is padding.
type Xyz struct{ X, Y, Z, W float32 }

// Ijk is a vector of whole numbers. W is padding.
type Ijk struct{ X, Y, Z, W int32 }

// Traits choose between paths through a kernel. A device may compile a kernel for each set that it meets.
type Traits struct {
	Mode     int32
	Channels int32
	// Preview passes keep no state, and stand in coarser bricks for missing ones.
	Preview int32
	// Pick writes the distance to what each pixel shows in place of its colour.
	Pick int32

	Shading int32
	Nearest int32
	// Tables is set when colour comes from the colour tables rather than from Tint, and Curves when opacity does.
	Tables int32
	Curves int32

	// UnitStep is set when every step is a whole number of voxels, so that samples lie on the planes of voxel centres.
	UnitStep   int32
	ShowLevels int32
	// Coverage is set when the last channel only fades the others.
	Coverage    int32
	Brightfield int32

	// Crossings is set when a projection also samples where rays cross the voxel planes across the other two axes.
	Crossings int32
	// CoarseGradients is set when faint strips are lit from the eight voxels around a position alone.
	CoarseGradients  int32
	Unused1, Unused2 int32
}

// TableParams say where the parts of the table buffer start, in words. The entries come first: the directory, then
// the pages. Items are the pages, then the slots of each pool.
type TableParams struct {
	FirstPageEntry int32
	Pages          int32
	Items          int32
	Blocks         int32

	RequestSet int32
	Report     int32
	// Tick is the stamp of what is used now.
	Tick int32
	// Ticket pins an item, which then stays while its ticket is at least OldestTicket.
	Ticket int32
}

// TaskParams are the arguments of the kernels that manage the cache.
type TaskParams struct {
	// First and Count give the words, entries, items or records to work on.
	First int32
	Count int32
	Value int32
	// List is 0 for the pages, and from 1 for the pools.
	List int32

	// Order and NextOrder are where the list's LRU order is, and where the sorted one goes.
	Order        int32
	NextOrder    int32
	OldestTicket int32
	// Slots used in or after the tick KeepFrom are not granted.
	KeepFrom int32
}

// BrickParams describe the bricks of the spaces that a kernel reads.
type BrickParams struct {
	// Bits is log2 of a brick's size, without its apron, and CellBits that of a cell's.
	Bits     Ijk
	CellBits Ijk
	Apron    Ijk
	// Stored is the size with the apron. Its W is the item of the pool's first slot.
	Stored Ijk
}

// LevelParams place one resolution level in the page table and in the picture. Positions are in the level's voxels,
// from the corner of the brick Anchor, which is near the eye so that single precision holds in any volume.
type LevelParams struct {
	Anchor    Ijk
	LastBrick Ijk
	PageShape Ijk
	// Grid is the size of the level's part of the directory.
	Grid Ijk
	// Origin is the centre of the near plane, and Scale leads from physical lengths to voxels.
	Origin Xyz
	Scale  Xyz

	// Root is where the level's part starts in a space's directory, and Depth the number of pages below it.
	Root  int32
	Depth int32
	// End is the distance along a ray at which the next level takes over.
	End float32
	// NextPlane is the microscope's weight for the plane after Anchor's.
	NextPlane float32

	// Deprecated: Magnified has no effect, since all views are sampled in the same way.
	Magnified                 int32
	Unused1, Unused2, Unused3 int32
}

// ChannelParams say where a channel is and how it is drawn. A voxel's intensity s is its value × Scale + Bias.
type ChannelParams struct {
	Tint Xyz

	Space     int32
	Directory int32
	Scale     float32
	Bias      float32

	// Only intensities above Floor show, and with Curves only those below Ceiling. Floor is also the isosurface.
	Floor   float32
	Ceiling float32
	Opacity float32
	// PeakWord is the end of a range that gives the higher intensity: EntryLow or EntryHigh.
	PeakWord int32
}

// PictureParams describe the picture. Lengths are physical, from the centre of the near plane. Pixels are counted
// from the point of the picture that this centre is seen at.
type PictureParams struct {
	// A pixel's ray starts at x × StartRight + y × StartDown, and runs along Forward + x × TurnRight + y × TurnDown.
	StartRight Xyz
	StartDown  Xyz
	Forward    Xyz
	TurnRight  Xyz
	TurnDown   Xyz
	BoxMin     Xyz
	BoxMax     Xyz
	// What shows has dot(position, Clip) + Clip.W ≥ 0.
	Clip       Xyz
	KeyLight   Xyz
	Highlight  Xyz
	Background Xyz
	// Axis is 1 on the axis that the microscope looks along.
	Axis Ijk

	// FirstX and FirstY are the coordinates of the first pixel's centre.
	FirstX float32
	FirstY float32
	// DitherX and DitherY place this picture in a larger one, for the pattern that offsets the samples.
	DitherX int32
	DitherY int32

	Width  int32
	Height int32
	// Pitch is Width rounded up to a multiple of 8.
	Pitch int32
	// A pass covers groups of 8×8 pixels from FirstGroup on.
	FirstGroup int32

	// Sweep counts the exact passes before this one. They left their state in the work buffer, in planes of PlaneWords.
	Sweep      int32
	PlaneWords int32
	FirstLevel int32
	LastLevel  int32

	// Step is the distance between samples, in voxels along a ray's main axis.
	Step float32
	// Deprecated: LookSamples has no effect.
	LookSamples int32
	// Dither is 1 to offset each pixel's samples by a part of a step of its own.
	Dither float32
	// Length is the furthest that a ray runs.
	Length float32

	// Opacity is stated for a path of max(1, PathAtStart + PathPerLength × distance).
	PathAtStart   float32
	PathPerLength float32
	// Number picks the picture's part of the report.
	Number int32
	// Budget bounds the loop iterations of one ray in one pass, for drivers that stop long-running shaders.
	Budget int32

	// StrongStrip is the share of a pixel from which a strip is lit in halves, with smooth gradients.
	StrongStrip               float32
	Unused1, Unused2, Unused3 int32

	// Phase is the part of a step by which all samples are offset from the walls of voxels.
	Phase float32
	// SamplesAtStart is 1 to put each ray's first sample on the near plane instead, as a slice needs.
	SamplesAtStart   int32
	Unused4, Unused5 int32

	// SmallWidth, SmallHeight and SmallPitch describe the picture that EnlargePicture or OverlayPicture reads.
	SmallWidth     int32
	SmallHeight    int32
	SmallPitch     int32
	OverlayOpacity float32
}

// GroupParams say where in the work buffer the raycaster's lists of groups, its marks and the tiles' slabs are.
type GroupParams struct {
	List      int32
	BlankList int32
	Marks     int32
	Slabs     int32

	TilesAcross int32
	// State is where the planes of the pixels' state start.
	State int32
	// Slabs are counted from the near plane.
	SlabsPerDepth float32
	Unused        int32
}

// LeapParams describe the bricks of one level that are to be projected.
type LeapParams struct {
	First Ijk
	Count Ijk
	// A point is seen at the pixel dot(point, Right), dot(point, Down), over PixelAtStart + PixelPerDepth × its depth.
	Right Xyz
	Down  Xyz

	PixelAtStart  float32
	PixelPerDepth float32
	// The level is used at depths from Near to Far.
	Near float32
	Far  float32

	Level int32
	// InBlocks is 1 to project blocks of cells, and 0 for whole bricks.
	InBlocks         int32
	Unused1, Unused2 int32
}

// FilterParams describe a batch of filter jobs. Each job has a work box: its brick with the apron and a margin.
type FilterParams struct {
	Box    Ijk
	Margin Ijk
	// Inputs is how many input bricks a job has on each axis.
	Inputs Ijk
	// Values are the filter's own numbers.
	Values Xyz

	// BoxWords and BrickWords are the threads of one job over its work box and over its stored brick.
	BoxWords   int32
	BrickWords int32
	JobWords   int32
	Jobs       int32

	// From and To are where in the work buffer a kernel reads and writes.
	From int32
	To   int32
	// An input's true value is its voxel × Scale + Bias.
	Scale float32
	Bias  float32

	// PassWords is the threads of one job in a pass, which leaves out the planes that no later pass reads.
	PassWords int32
	// Taps is how many neighbours a pass along one axis has on each side, and Stride how many words apart they are.
	Taps   int32
	Stride int32
	// Weights is where the pass's table of floats starts in the batch buffer.
	Weights int32
}

// Params is the parameter block of every kernel.
type Params struct {
	Traits   Traits
	Table    TableParams
	Task     TaskParams
	Brick    BrickParams
	Filter   FilterParams
	Picture  PictureParams
	Groups   GroupParams
	Leap     LeapParams
	Channels [MaxChannels]ChannelParams
	Levels   [MaxLevels]LevelParams
}
