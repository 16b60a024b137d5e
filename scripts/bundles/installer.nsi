; The installer and its uninstaller. They write only for the current user.
SetCompressor /SOLID ${COMPRESSOR}
SetDatablockOptimize off ; slow with this many files, and solid compression finds the same repeats
!include program.nsh
!include LogicLib.nsh
!include MUI2.nsh
!include WinMessages.nsh
VIAddVersionKey FileDescription "Kifaru setup"
BrandingText "Kifaru ${VERSION}"

!define ENTRY "Software\Microsoft\Windows\CurrentVersion\Uninstall\Kifaru"
!define KIND "Kifaru.File"
InstallDir "$LOCALAPPDATA\Programs\Kifaru"
InstallDirRegKey HKCU "${ENTRY}" InstallLocation

!define MUI_ICON "${ICON}"
!define MUI_UNICON "${ICON}"
!define MUI_FINISHPAGE_RUN "$INSTDIR\Kifaru.exe"
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!define MUI_UNCONFIRMPAGE_TEXT_TOP "Kifaru will be removed. Your studies, settings and recovered work stay."
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

; Windows lets nobody write to a library that is in use.
!macro RequireClosed FOLDER
    ${DoWhile} ${FileExists} "${FOLDER}\python\python3.dll"
        ClearErrors
        FileOpen $0 "${FOLDER}\python\python3.dll" a
        ${IfNot} ${Errors}
            FileClose $0
            ${Break}
        ${EndIf}
        ${IfNot} ${Cmd} `MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION "Kifaru is running. Save your work, close it, and choose Retry." /SD IDCANCEL IDRETRY`
            SetErrorLevel 2
            Quit
        ${EndIf}
    ${Loop}
!macroend

; Python edits the PATH, because NSIS would cut a long one short.
!macro EditPath HOW
    ReadRegStr $1 HKCU "${ENTRY}" InstallLocation ; the uninstaller may have been reached by another path
    nsExec::Exec '"$INSTDIR\python\python.exe" -I "$INSTDIR\python\user_path.py" ${HOW} "$1\bin"'
    Pop $0
    SendMessage ${HWND_BROADCAST} ${WM_SETTINGCHANGE} 0 "STR:Environment" /TIMEOUT=2000
!macroend

!macro AnnounceFileTypes
    System::Call "shell32::SHChangeNotify(i 0x08000000, i 0, p 0, p 0)"
!macroend

Section
    ; An upgrade first removes the earlier version, so that none of its modules is left among the new.
    ReadRegStr $1 HKCU "${ENTRY}" InstallLocation
    ${If} $1 != ""
    ${AndIf} ${FileExists} "$1\Uninstall.exe"
        !insertmacro RequireClosed $1
        DetailPrint "Removing the earlier version"
        ExecWait '"$1\Uninstall.exe" /S _?=$1'
        Delete "$1\Uninstall.exe"
        RMDir $1
    ${EndIf}
    !insertmacro RequireClosed $INSTDIR

    ; The uninstaller comes first, so that an installation which is cut short can be removed.
    SetOutPath $INSTDIR
    WriteUninstaller "$INSTDIR\Uninstall.exe"
    WriteRegStr HKCU "${ENTRY}" DisplayName "Kifaru"
    WriteRegStr HKCU "${ENTRY}" DisplayVersion "${VERSION}"
    WriteRegStr HKCU "${ENTRY}" Publisher "The Kifaru contributors"
    WriteRegStr HKCU "${ENTRY}" DisplayIcon "$INSTDIR\Kifaru.exe"
    WriteRegStr HKCU "${ENTRY}" InstallLocation $INSTDIR
    WriteRegStr HKCU "${ENTRY}" UninstallString '"$INSTDIR\Uninstall.exe"'
    WriteRegDWORD HKCU "${ENTRY}" EstimatedSize ${KILOBYTES}
    WriteRegDWORD HKCU "${ENTRY}" NoModify 1
    WriteRegDWORD HKCU "${ENTRY}" NoRepair 1
    File /r "${SCRATCH}/Kifaru/*"

    CreateShortcut /NoWorkingDir "$SMPROGRAMS\Kifaru.lnk" "$INSTDIR\Kifaru.exe" "" "$INSTDIR\Kifaru.exe" 0
    WriteRegStr HKCU "Software\Classes\${KIND}" "" "Kifaru study, model or network"
    WriteRegStr HKCU "Software\Classes\${KIND}\DefaultIcon" "" "$INSTDIR\Kifaru.exe,0"
    WriteRegStr HKCU "Software\Classes\${KIND}\shell\open\command" "" '"$INSTDIR\Kifaru.exe" "%1"'
    ; This offers Kifaru under "Open with", and leaves each file's usual program as it is.
    !macro Extension NAME
        WriteRegStr HKCU "Software\Classes\.${NAME}\OpenWithProgids" "${KIND}" ""
    !macroend
    !include "${SCRATCH}/extensions.nsh"
    !macroundef Extension
    !insertmacro AnnounceFileTypes
    !insertmacro EditPath add
    ${If} $0 != 0
        MessageBox MB_ICONEXCLAMATION "Kifaru is installed, but its Python would not run, so the kifaru command is not on the PATH. A virus scanner may be blocking it." /SD IDOK
        SetErrorLevel 1
    ${EndIf}
SectionEnd

Section Uninstall
    !insertmacro RequireClosed $INSTDIR
    !insertmacro EditPath remove
    !macro Extension NAME
        DeleteRegValue HKCU "Software\Classes\.${NAME}\OpenWithProgids" "${KIND}"
        DeleteRegKey /ifempty HKCU "Software\Classes\.${NAME}\OpenWithProgids"
        DeleteRegKey /ifempty HKCU "Software\Classes\.${NAME}"
    !macroend
    !include "${SCRATCH}/extensions.nsh"
    DeleteRegKey HKCU "Software\Classes\${KIND}"
    !insertmacro AnnounceFileTypes
    Delete "$SMPROGRAMS\Kifaru.lnk"
    !include "${SCRATCH}/removals.nsh"
    Delete "$INSTDIR\Uninstall.exe"
    RMDir $INSTDIR
    DeleteRegKey HKCU "${ENTRY}"
SectionEnd
