// Tells the user of the findings: in diagnostics, and in the files that
// docs/report.md describes.
//
// Not trusted: it holds declarations alone.
#ifndef SNUG_PASS_REPORT_REPORT_H
#define SNUG_PASS_REPORT_REPORT_H

#include "pass/read/Options.h"
#include "pass/read/Spec.h"
#include "pass/report/CallFinding.h"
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

/// Gives a remark for each call, if the host shows or records Snug's remarks.
void emitRemarks(const llvm::Module &M, llvm::ArrayRef<CallFinding> Calls,
                 Diagnostics &Diags);

/// The paths of each approximation's certificates.
using CertificatePaths =
    std::map<const Approximation *, std::vector<std::string>>;

void printReport(llvm::raw_ostream &Out, llvm::StringRef Source,
                 llvm::ArrayRef<const Finding *> Findings,
                 const std::optional<Spec> &Given,
                 const CertificatePaths &Certificates);

/// Returns a report that printReport() or this function printed, with Calls in
/// place of the calls that it lists. All else is kept to the byte.
std::string withCalls(llvm::StringRef Report,
                      llvm::ArrayRef<const CallFinding *> Calls);

/// Writes the certificates and the reports that the findings ask for. Report is
/// the option of the whole module.
void writeFiles(const llvm::Module &M, llvm::ArrayRef<Finding> Findings,
                const std::string &Report, const std::optional<Spec> &Given,
                bool MayBeSecondRun, Diagnostics &Diags);

/// Gives the remarks on all the calls of a module, and lists the calls in their
/// reports beside the targets that writeFiles() has put there. An earlier list
/// is replaced, so this is called once for a module. Report is the option of
/// the whole module; that report loses its list if no call belongs in it.
void reportCalls(const llvm::Module &M, llvm::ArrayRef<CallFinding> Calls,
                 const std::string &Report, Diagnostics &Diags);

} // namespace snug

#endif
