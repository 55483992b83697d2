package kernels

// Each constant of this file is also defined for the kernels, with PageEntries spelled PAGE_ENTRIES.

// Sizes.
const (
	GroupThreads = 64 // threads are launched in multiples of this, and a picture's group is 8×8 pixels
	BandBits     = 3
	BandGroups   = 1 << BandBits // a picture is drawn in bands this many groups high
	MaxLevels    = 32
	MaxChannels  = 8
	MaxDepth     = 7 // page-table levels below the directory
	PageBits     = 9
	PageEntries  = 1 << PageBits
	CellBits     = 9
	BrickCells   = 1 << CellBits
	StripBits    = 2
	StripSamples = 1 << StripBits // samples along a ray that are fetched together
	ColorEntries = 1024           // in each channel's colour table
)

// A page-table entry is a link and the range of the values beneath it. A range that is not known yet spans all floats.
const (
	EntryLink  = 0
	EntryLow   = 1
	EntryHigh  = 2
	EntryWords = 3
)

// A link is an item (a page or a slot of a pool) or one of these.
const (
	LinkUnmapped = -1
	LinkEmpty    = -2 // one value throughout, held in the range
	LinkKeep     = -3 // only in an update that changes the range alone
)

// An item's owner is the entry that links to it, or one of these.
const (
	OwnerNone = -1
	OwnerHost = -2 // granted to the host, which fills it
)

// The words that describe an item.
const (
	ItemOwner = 0
	ItemStamp = 1 // the last tick in which it was used
	ItemPin   = 2 // the last ticket under which it was pinned
	ItemAge   = 3
	ItemWords = 4
)

// Ages, in the order in which the LRU lists keep them. Items are taken from the end.
const (
	AgeHeld   = 0
	AgeRecent = 1
	AgeStale  = 2
	AgeFree   = 3
	Ages      = 4
	SortBlock = 64 // items that one thread sorts, and blocks that one thread sums
)

// A request names a brick and counts the rays that want it.
const (
	RequestTag    = 0 // a hash of the rest; zero marks a free place in the set
	RequestDemand = 1
	RequestSpace  = 2 // space × MaxLevels + level
	RequestX      = 3
	RequestY      = 4
	RequestZ      = 5
	RequestWords  = 6

	RequestSetSize  = 8192
	RequestListSize = 1024
	RequestRanks    = 17 // by the logarithm of demand
)

// The report is all that the host reads back. It is cleared after each reading.
const (
	MaxPools    = 3
	MaxGrants   = 512
	MaxPictures = 16

	ReportRanks    = 0                                         // requests of each rank
	ReportListed   = ReportRanks + RequestRanks                // how many of them are listed
	ReportAges     = ReportListed + RequestRanks               // items of each age, for the pages and each pool
	ReportPictures = ReportAges + (1+MaxPools)*Ages            // PictureWords for each picture
	ReportGrants   = ReportPictures + MaxPictures*PictureWords // for each pool, granted slots plus one
	ReportRequests = ReportGrants + MaxPools*MaxGrants
	ReportWords    = ReportRequests + RequestListSize*RequestWords

	PictureUnfinished = 0 // set if some pixel is
	PictureAdvanced   = 1 // set if some pixel got further
	PictureLevels     = 2 // for each level, set if it was sampled
	PictureWords      = PictureLevels + MaxLevels
)

// A batch of updates is a count of new pages, then page records and entry records. Both start with a path: the entry in
// the directory, the number of pages below it to pass through, and the index in each.
const (
	PathRoot   = 0
	PathLength = 1
	PathSteps  = 2
	PathWords  = PathSteps + MaxDepth

	RecordParent = PathWords // the record of the page that holds the entry; -1 in the directory

	PageShape  = RecordParent + 1 // log2 of its size, three words
	PageExtent = PageShape + 3    // how much of it lies inside the volume, three words
	PageItem   = PageExtent + 3
	PageTicket = PageItem + 1 // -1 if the page existed, else its place among the new ones
	PageLink   = PageTicket + 1
	PageLow    = PageLink + 1 // with PageLink and PageHigh, what a new page's entries start as
	PageHigh   = PageLow + 1
	PageWords  = PageHigh + 1

	UpdateLink  = RecordParent + 1
	UpdateLow   = UpdateLink + 1
	UpdateHigh  = UpdateLow + 1
	UpdateWords = UpdateHigh + 1

	BatchNewPages = 0
	BatchRecords  = 1
)

// A pin record is a path, the request to make if it leads to no brick, and the entry that was found.
const (
	PinRequest = PathWords
	PinEntry   = PinRequest + RequestWords
	PinWords   = PinEntry + EntryWords
)

// A filter job makes one brick.
const (
	JobSlot   = 0
	JobCorner = 1 // of the work box, in voxels from the corner of the first input brick; three words
	JobFirst  = 4 // the work box's first and last voxel inside the volume; three words each
	JobLast   = 7
	JobInputs = 10 // for each input brick, its slot or -1, and its value if it has no slot
)

// Modes of CastRays.
const (
	ModeComposite = 0
	ModeMaximum   = 1
	ModeSurface   = 2
)

// NoAxis stands for none of the axes 0, 1 and 2.
const NoAxis = 3

// Voxel formats of a pool.
const (
	FormatUint8   = 0
	FormatUint16  = 1
	FormatFloat32 = 2
)

// The tints of the levels step round the colour wheel, from red at level 0. Each hexadecimal digit, from the lowest, has
// a bit for red, green and blue: set for a part that is full, and clear for one that is TintDim.
const (
	TintWheel = 0x546231
	Tints     = 6
	TintDim   = 0.35
)

// A tile of the picture has a bit for each slab of depth, which is set if something in the slab may show.
const (
	TileBits  = 4
	SlabWords = 4
	Slabs     = 32 * SlabWords
)

// The planes of a resumable picture's state.
const (
	StateLevel = 0 // -1 once the pixel is finished
	StateIndex = 1
	StateSums  = 2
)
