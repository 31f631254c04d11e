// Tells the user of the findings: in diagnostics, and in the files that
// docs/report.md describes.
//
// Not trusted: it holds declarations alone.
#ifndef SNUG_PASS_REPORT_REPORT_H
#define SNUG_PASS_REPORT_REPORT_H

#include "pass/read/Options.h"
#include "pass/read/Spec.h"
#include "pass/report/Finding.h"

#include "llvm/ADT/ArrayRef.h"

namespace llvm {
class raw_ostream;
} // namespace llvm

namespace snug {

/// Gives the warnings and remarks. F is null for a global that no function
/// stores to.
void emitDiagnostics(const Finding &Found, const llvm::Function *F,
                     const Options &Chosen, Diagnostics &Diags);

/// The paths of each approximation's certificates.
using CertificatePaths =
    std::map<const Approximation *, std::vector<std::string>>;

void printReport(llvm::raw_ostream &Out, llvm::StringRef Source,
                 llvm::ArrayRef<const Finding *> Findings,
                 const std::optional<Spec> &Given,
                 const CertificatePaths &Certificates);

/// Writes the certificates and the reports that the findings ask for. Report is
/// the option of the whole module.
void writeFiles(const llvm::Module &M, llvm::ArrayRef<Finding> Findings,
                const std::string &Report, const std::optional<Spec> &Given,
                bool MayBeSecondRun, Diagnostics &Diags);

} // namespace snug

#endif
