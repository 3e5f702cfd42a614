#ifndef ASYSONATA_AGENT_DATA_KEPT_FILE_H_
#define ASYSONATA_AGENT_DATA_KEPT_FILE_H_

#include <cstdint>
#include <memory>

#include "agent/data/table_source.h"

namespace asysonata {

// Keeps a file parsed from one job to the next, for as long as it is unchanged. It holds one parse
// of one file, with all its columns, whatever the jobs ask. For one thread at a time.
//
// The rows are parsed again if a job splits them otherwise (encoding, delimiter, header), if they
// cannot be split to the end, or if they come from a pipe. LIBSVM rows are also parsed again for
// other marks or recodes, or another use of the label.
class KeptFile {
 public:
  KeptFile();
  ~KeptFile();

  // Reads exactly as FileSource(data) does. It must not outlive this object.
  std::unique_ptr<TableSource> Source(const DataSpec& data);

  // How often a file's rows were really parsed.
  int64_t parses() const;

 private:
  class Parser;
  class KeptSource;

  std::unique_ptr<Parser> parser_;
};

}  // namespace asysonata

#endif  // ASYSONATA_AGENT_DATA_KEPT_FILE_H_
