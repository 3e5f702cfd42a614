# What `cmake --install` installs, and the .deb that `cpack` makes of it all.

include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

# The launcher looks for the agent beside itself.
install(TARGETS asysonata asysonata-agent)
install(DIRECTORY examples/demo proto/asysonata DESTINATION ${CMAKE_INSTALL_DATADIR}/asysonata
        FILES_MATCHING PATTERN *.yaml PATTERN *.csv PATTERN *.proto)
install(FILES LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR} RENAME copyright)
if(static_grpc_archives)
  foreach(package libabsl-dev libc-ares-dev libgrpc-dev libprotobuf-dev libre2-dev)
    file(REAL_PATH /usr/share/doc/${package}/copyright notice)
    install(FILES ${notice} DESTINATION ${CMAKE_INSTALL_DOCDIR} RENAME copyright.${package} OPTIONAL)
  endforeach()
endif()
# The manual with all that it links to, laid out as in the repository.
install(FILES CONTRIBUTING.md LICENSE README.md SECURITY.md DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(DIRECTORY deploy docs examples include proto DESTINATION ${CMAKE_INSTALL_DOCDIR}
        USE_SOURCE_PERMISSIONS PATTERN __pycache__ EXCLUDE PATTERN out EXCLUDE PATTERN *.key EXCLUDE)

find_program(HELP2MAN_PROGRAM help2man)
if(HELP2MAN_PROGRAM AND NOT CMAKE_CROSSCOMPILING AND NOT ASYSONATA_SANITIZE)
  set(shell_help ${PROJECT_BINARY_DIR}/share)
  set(writer ${PROJECT_SOURCE_DIR}/cmake/write-shell-help)
  add_custom_command(OUTPUT ${shell_help}/fish/vendor_completions.d/asysonata.fish
    COMMAND ${writer} ${CMAKE_RUNTIME_OUTPUT_DIRECTORY} ${shell_help}
    DEPENDS ${writer} asysonata asysonata-agent)
  add_custom_target(shell_help ALL DEPENDS ${shell_help}/fish/vendor_completions.d/asysonata.fish)
  install(DIRECTORY ${shell_help}/ DESTINATION ${CMAKE_INSTALL_DATADIR})
endif()

# For find_package(asysonata).
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/asysonata)
install(TARGETS asysonata_library EXPORT asysonata-targets)
install(DIRECTORY include/asysonata TYPE INCLUDE)
install(EXPORT asysonata-targets NAMESPACE asysonata:: DESTINATION ${package_folder})
write_basic_package_version_file(asysonata-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES cmake/asysonata-config.cmake ${PROJECT_BINARY_DIR}/asysonata-config-version.cmake
        DESTINATION ${package_folder})

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The asysonata project")
set(CPACK_PACKAGE_DESCRIPTION
  "Each site runs asysonata-agent beside its own data. The agents stream their
state to one another over gRPC until all hold the answer that the pooled rows
would give. The asysonata command starts, watches and deploys them.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
# dpkg-shlibdeps works out Depends from the binaries.
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "docker.io, docker-compose, libabsl-dev, openssh-client")
set(CPACK_POST_BUILD_SCRIPTS ${PROJECT_SOURCE_DIR}/cmake/LdconfigTrigger.cmake)
include(CPack)
