// Misses: a hash set of fixed size that counts demand, and the short list of the most wanted that the host reads.
#pragma once

#define REQUEST_PROBES 16

FN int hashWith(int hash, int word) {
  uint mixed = (uint(hash) ^ uint(word)) * 0x9e3779b1u;
  return int(mixed ^ (mixed >> 15));
}

// Bricks are told apart by a hash, so that one atomic claims a place. The tick is part of it: a brick that loses to a
// collision, or to a full set, is heard in a later pass.
FN void requestBrick(int spaceAndLevel, int x, int y, int z, int demand) {
  int tag = hashWith(hashWith(hashWith(hashWith(hashWith(0, params.Table.Tick), spaceAndLevel), x), y), z) | 1;
  bool placed;
  int probe = 0;
  do {
    int place = params.Table.RequestSet + (((tag >> 1) + probe) & (REQUEST_SET_SIZE - 1)) * REQUEST_WORDS;
    int found = peek(table, place + REQUEST_TAG);
    if (found == 0) found = atomicSwapIf(table[place + REQUEST_TAG], 0, tag);
    if (found == 0) {
      table[place + REQUEST_SPACE] = spaceAndLevel;
      table[place + REQUEST_X] = x;
      table[place + REQUEST_Y] = y;
      table[place + REQUEST_Z] = z;
    }
    placed = found == 0 || found == tag;
    if (placed && peek(table, place + REQUEST_DEMAND) < 1 << (REQUEST_RANKS - 1)) atomicAddTo(table[place + REQUEST_DEMAND], demand);
    probe++;
  } while (!placed && probe < REQUEST_PROBES);
}

// Rank 0 is the most wanted.
FN int rankOf(int place) {
  int rank = REQUEST_RANKS - 1;
  for (int demand = table[place + REQUEST_DEMAND]; demand > 1 && rank > 0; demand >>= 1) rank--;
  return rank;
}

FN void rankRequests(int thread) {
  int place = params.Table.RequestSet + thread * REQUEST_WORDS;
  if (table[place + REQUEST_TAG] != 0) atomicAddTo(table[params.Table.Report + REPORT_RANKS + rankOf(place)], 1);
}

// A counting sort by rank, cut off at the list's size. It leaves the set empty.
FN void listRequests(int thread) {
  int place = params.Table.RequestSet + thread * REQUEST_WORDS;
  if (table[place + REQUEST_TAG] == 0) return;
  int rank = rankOf(place);
  int index = atomicAddTo(table[params.Table.Report + REPORT_LISTED + rank], 1);
  for (int higher = 0; higher < rank; higher++) index += table[params.Table.Report + REPORT_RANKS + higher];
  if (index < REQUEST_LIST_SIZE) {
    int listed = params.Table.Report + REPORT_REQUESTS + index * REQUEST_WORDS;
    for (int word = 0; word < REQUEST_WORDS; word++) table[listed + word] = table[place + word];
  }
  table[place + REQUEST_TAG] = 0;
  table[place + REQUEST_DEMAND] = 0;
}
